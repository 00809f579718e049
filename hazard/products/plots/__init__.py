"""Pictures for reports. Figures are made without pyplot, so they need no screen and keep no state."""
