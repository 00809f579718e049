"""The levels of a scenario's logic tree, and what they apply to."""
