"""Where workers come from: this machine, batch jobs, or a scheduler that the user runs."""
