from neurogait.core.environment import need  # MOVED  # noqa: F401
