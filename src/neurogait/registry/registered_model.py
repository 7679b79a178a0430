from neurogait.registry.store import RegisteredModel  # MOVED  # noqa: F401
