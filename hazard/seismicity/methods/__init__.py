"""The ways of making a source model from a catalogue, one folder each."""
