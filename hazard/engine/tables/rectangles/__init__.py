"""Tables for finite ruptures that are the same at every epicentre, by distance and azimuth."""
