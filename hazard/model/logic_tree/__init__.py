"""The logic tree in factored form: branch sets, the paths through them, and the components of paths."""
