from neurogait.training.execution.workers import forked_map  # MOVED  # noqa: F401
