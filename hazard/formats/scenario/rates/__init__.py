"""The magnitude distributions of a scenario's sources: from keys, tables and slip rates."""
