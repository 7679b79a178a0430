from neurogait.registry.connection import STORE_VARIABLE  # MOVED  # noqa: F401
