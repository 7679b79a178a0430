"""Private. Fit learners to a task: the splits, the Optuna search, the learners and where they run."""
