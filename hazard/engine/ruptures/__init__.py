"""The pairwise path: every rupture paired with every site in its reach. It takes any source."""
