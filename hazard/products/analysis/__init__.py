"""What is worked out from a result: spectra, deaggregation, sensitivity, other weights and comparisons."""
