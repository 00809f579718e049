"""Models for Europe and the Middle East."""
