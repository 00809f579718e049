"""One style and one set of scales. Figures are made without pyplot, so they need no screen."""
