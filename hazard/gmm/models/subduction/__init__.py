"""Models of interface and slab earthquakes."""
