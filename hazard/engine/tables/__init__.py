"""The table path: exceedance is tabulated once, and a site needs only its weights on the nodes."""
