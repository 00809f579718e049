"""A TOML job: its keys, its settings and its sites."""
