"""What building codes take from hazard: their values, their spectra and risk-targeted motion."""
