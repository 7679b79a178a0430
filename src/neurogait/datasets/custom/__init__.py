"""Private. A user's own data set: subjects.csv and the files that it lists."""
