from neurogait.training.execution.runner import FIT_LOG_VARIABLE, open_executor  # MOVED  # noqa: F401
