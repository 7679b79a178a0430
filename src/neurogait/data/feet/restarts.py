from neurogait.data.feet.clock import restart_rows  # MOVED  # noqa: F401
