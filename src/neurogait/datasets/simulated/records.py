from neurogait.datasets.simulated.writer import encode_record  # MOVED  # noqa: F401
