"""`ModifiableGMPE`: a model, and operations on what it gives."""
