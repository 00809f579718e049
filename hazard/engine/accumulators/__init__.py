"""What is summed over ruptures besides curves."""
