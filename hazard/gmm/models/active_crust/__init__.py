"""Models of shallow earthquakes in active crust."""
