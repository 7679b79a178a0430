from neurogait.registry.comparison import drift  # MOVED  # noqa: F401
