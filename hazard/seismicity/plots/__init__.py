"""The plots that several methods share."""
