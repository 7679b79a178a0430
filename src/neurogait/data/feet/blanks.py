from neurogait.data.feet.force import with_blanks_read  # MOVED  # noqa: F401
