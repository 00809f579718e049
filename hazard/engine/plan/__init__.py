"""From a logic tree to groups of sources, the path that each takes, and the branches that it adds to."""
