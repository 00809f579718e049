"""Stochastic point sources on generic rock, for the host-to-target adjustment of Cotton et al. (2006)."""
