"""Earthquakes: read from agencies' files, converted to Mw, merged and declustered."""
