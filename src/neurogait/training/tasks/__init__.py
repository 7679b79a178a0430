"""Private. What a model is asked: a class, a stage or a severity. Each kind of task has its own file."""
