"""Models fitted to digital records from many countries, most of them from Japan."""
