"""The NGA-East project: its tables, site terms and sigmas, and the models that are made of them."""
