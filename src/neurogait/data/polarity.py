from neurogait.data.force import upright  # MOVED  # noqa: F401
