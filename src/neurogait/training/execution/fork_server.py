from neurogait.training.execution.workers import WORKER_SETTINGS  # MOVED  # noqa: F401, I001
from neurogait.training.execution.workers import fork_workers_from_here  # MOVED  # noqa: F401
from neurogait.training.execution.workers import worker_context  # MOVED  # noqa: F401
