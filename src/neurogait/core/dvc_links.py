from neurogait.core.files import links_to_cache, real_path  # MOVED  # noqa: F401
