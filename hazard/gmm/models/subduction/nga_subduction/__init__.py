"""The three models of the NGA-Subduction project."""
