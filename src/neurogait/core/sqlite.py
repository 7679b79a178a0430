from neurogait.core.files import sqlite_url  # MOVED  # noqa: F401
