"""Statistics over the paths of a tree of any size, from the curves of its components."""
