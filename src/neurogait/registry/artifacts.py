from neurogait.registry.connection import MODEL_ARTIFACT  # MOVED  # noqa: F401
