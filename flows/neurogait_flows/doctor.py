from neurogait.workspace.doctor import examination  # MOVED  # noqa: F401
