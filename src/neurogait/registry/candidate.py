from neurogait.registry.contenders import Candidate, Person  # MOVED  # noqa: F401
