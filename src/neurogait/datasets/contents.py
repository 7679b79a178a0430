from neurogait.datasets.base import Contents  # MOVED  # noqa: F401
