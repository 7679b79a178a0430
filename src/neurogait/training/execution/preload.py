"""What the fork server does as it starts. Only that process imports this module: see `workers`."""

import gc
import importlib
import os
import signal

from neurogait.core.processes import end_with

signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the coordinator's to handle; workers inherit this
end_with([os.getppid()])  # also in the middle of the imports
gc.disable()  # imports make millions of objects and no garbage
for _module in ("runner", "warm_up"):
    importlib.import_module(f"neurogait.training.execution.{_module}")
gc.freeze()  # also keeps the collector from copying these pages in every worker
gc.enable()
