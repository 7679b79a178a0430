from neurogait.data.cleaning import MAD_TO_SD, middle  # MOVED  # noqa: F401
