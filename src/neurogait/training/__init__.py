"""Private. Splits, learners, the Optuna search and the executors that run fits."""
