from neurogait.core.environment import silence  # MOVED  # noqa: F401
