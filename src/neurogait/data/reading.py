from neurogait.data.cohort import ColumnUse, Reading  # MOVED  # noqa: F401
