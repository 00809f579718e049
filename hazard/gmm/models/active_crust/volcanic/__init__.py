"""Models of earthquakes beneath volcanoes."""
