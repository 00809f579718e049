"""What a catalogue says: completeness, recurrence and smoothed rates."""
