from neurogait.data.events import DERIVED, with_strides  # MOVED  # noqa: F401
