from neurogait.data.events import Contacts  # MOVED  # noqa: F401
