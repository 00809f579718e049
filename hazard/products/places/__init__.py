"""Places as people write them, and a result's values there. `coordinates` and `towns` know no result."""
