"""The three source models of ESHM13 (Woessner et al. 2015, sections 2.3 and 3)."""
