from neurogait.datasets.custom.roster import file_names  # MOVED  # noqa: F401
