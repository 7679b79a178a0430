"""Run a server's module until another process ends: `python -m THIS_MODULE PID MODULE ARG...`."""

import gc
import os
import runpy
import signal
import sys

from neurogait.core.processes import end_with

if __name__ == "__main__":
    # This process leads a session of its own, so its group is exactly the server and its children.
    end_with([int(sys.argv[1])], lambda: os.killpg(os.getpid(), signal.SIGKILL))
    gc.set_threshold(50_000, 20, 20)  # as in `cli.main`: the server starts sooner
    del sys.argv[:2]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
