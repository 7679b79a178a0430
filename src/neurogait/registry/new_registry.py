from neurogait.registry.judging import new_registry_note  # MOVED  # noqa: F401
