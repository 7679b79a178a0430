from neurogait.core.progress import LOG_VARIABLE, LogReader, note, record, say  # MOVED  # noqa: F401
