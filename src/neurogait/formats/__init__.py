"""Private. Read the bytes of a file into walks, for training and prediction alike."""
