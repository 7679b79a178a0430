"""Private. Argument handling and printing."""
