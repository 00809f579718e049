"""Models from before the NGA project, most of them for western North America."""
