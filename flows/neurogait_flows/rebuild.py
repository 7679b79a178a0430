from neurogait.workspace.rebuild import rebuild  # MOVED  # noqa: F401
