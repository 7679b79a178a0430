from neurogait.registry.contenders import Champion  # MOVED  # noqa: F401
