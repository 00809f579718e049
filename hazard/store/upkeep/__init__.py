"""Changing a folder safely: its lock, whose it is, resuming it and replacing it."""
