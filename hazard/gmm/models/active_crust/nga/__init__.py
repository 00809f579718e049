"""The NGA-West models of 2008 and 2014, and those built on them."""
