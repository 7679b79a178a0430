from neurogait.core.workspace import record_seconds, stage_seconds  # MOVED  # noqa: F401
