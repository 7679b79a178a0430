from neurogait.core.network import BUSY_STATUSES, asked_wait  # MOVED  # noqa: F401
