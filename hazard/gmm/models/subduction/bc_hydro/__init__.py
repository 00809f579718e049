"""The BC Hydro model, and those that refit its equation to other regions."""
