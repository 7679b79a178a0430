from neurogait.contracts.report import Validation  # MOVED  # noqa: F401
