"""Private. Train, run and store torch networks."""
