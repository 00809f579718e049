"""What is summed over the pairs of ruptures and sites."""
