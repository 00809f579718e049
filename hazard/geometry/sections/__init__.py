"""Ruptures that break whole sections of a fault system, whose distances are found once for each section."""
