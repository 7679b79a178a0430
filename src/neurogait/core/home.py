from neurogait.core.environment import complete_account, provide_home  # MOVED  # noqa: F401
