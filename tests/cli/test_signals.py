import subprocess
import sys

import pytest

STAGE_STOPPED_TWICE = """
import signal, sys
from neurogait.cli import main
from neurogait.stages import launcher

def stopped_twice(_arguments):
    try:
        signal.raise_signal(signal.SIGINT)
    finally:
        signal.raise_signal(signal.SIGTERM)
        print("cleaned up")

signal.signal(signal.SIGINT, signal.default_int_handler)
launcher.command = stopped_twice
sys.exit(main.main(["stage", "setup"]))
"""

STOPPED_IN_A_DESTRUCTOR = """
import signal, sys, time
from neurogait.cli import main
from neurogait.stages import launcher

class Stopped:
    def __del__(self):
        signal.raise_signal(signal.Signals[sys.argv[1]])

class Faulty:
    def __del__(self):
        raise ValueError("another fault")

def command(_arguments):
    Faulty()
    Stopped()
    time.sleep(30)
    print("went on")

signal.signal(signal.SIGINT, signal.default_int_handler)
launcher.command = command
sys.exit(main.main(["stage", "setup"]))
"""


@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 143)])
def test_a_signal_that_arrives_in_a_destructor_still_stops_the_command(name, status):
    command = [sys.executable, "-c", STOPPED_IN_A_DESTRUCTOR, name]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (status, "")
    assert done.stderr.count("Traceback") == done.stderr.count("ValueError: another fault") == 1


def test_a_second_signal_does_not_interrupt_a_stage_that_is_stopping():
    done = subprocess.run([sys.executable, "-c", STAGE_STOPPED_TWICE], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (130, "cleaned up\n", "")
