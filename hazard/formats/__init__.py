"""Files to model values and back, with errors that name file and place."""
