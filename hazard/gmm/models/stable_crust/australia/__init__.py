"""Models of Australian earthquakes."""
