from neurogait.workspace.servers import free_port  # MOVED  # noqa: F401
