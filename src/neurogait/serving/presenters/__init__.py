"""Private. How the answers of a model are scored, worded and laid out. Each kind of task has its own file."""
