from neurogait.registry.promotion import CLAIM_TAG, STALE_AFTER_S  # MOVED  # noqa: F401
