"""The logic trees of sources and of ground motion."""
