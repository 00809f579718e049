"""A TOML scenario: sources, rates and ground motions, as a logic tree."""
