from neurogait.registry.versions import CONTENT_TAG, FORMAT_TAG, REGISTRY_FORMAT  # MOVED  # noqa: F401
