from neurogait.contracts.gx import write_data_docs  # MOVED  # noqa: F401
