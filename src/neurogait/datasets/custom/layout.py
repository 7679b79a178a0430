"""The name of the one file that a user's data set must have."""

ROSTER = "subjects.csv"
