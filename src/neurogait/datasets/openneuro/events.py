from neurogait.datasets.openneuro.reader import between, read_events, walk_of  # MOVED  # noqa: F401
