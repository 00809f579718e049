"""Tables for point ruptures, by distance and magnitude."""
