"""Models of earthquakes in stable continental crust."""
