"""What a run says: progress, amounts in words, and its summary."""
