"""A recipe, and the scenario and report that `hazard fit` makes of it."""
