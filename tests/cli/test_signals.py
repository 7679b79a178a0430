import subprocess
import sys

STAGE_STOPPED_TWICE = """
import signal, sys
from neurogait.cli import main, stage

def stopped_twice(_arguments):
    try:
        signal.raise_signal(signal.SIGINT)
    finally:
        signal.raise_signal(signal.SIGTERM)
        print("cleaned up")

signal.signal(signal.SIGINT, signal.default_int_handler)
stage.stage = stopped_twice
sys.exit(main.main(["stage", "setup"]))
"""


def test_a_second_signal_does_not_interrupt_a_stage_that_is_stopping():
    done = subprocess.run([sys.executable, "-c", STAGE_STOPPED_TWICE], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (130, "cleaned up\n", "")
