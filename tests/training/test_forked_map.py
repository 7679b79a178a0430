"""Work that is spread over forks. It runs in a process of its own, since pytest's has threads."""

import json
import sys

from commands import call

SCRIPT = """
import json, os
from neurogait.core.errors import DataError
from neurogait.training.execution.workers import fork_workers_from_here
from neurogait.training.execution.workers import forked_map

here = os.getpid()

def square(n):
    return [n * n, os.getpid() == here]

def dies_in_a_fork(n):
    return os._exit(9) if n == 2 and os.getpid() != here else square(n)

def refuses(n):
    raise DataError("is bad", file=f"walk{n}.csv", line=7)

seen = {"unprepared": forked_map(square, range(4))}
fork_workers_from_here()
seen |= {"forked": forked_map(square, range(4)), "died": forked_map(dies_in_a_fork, range(4))}
try:
    forked_map(refuses, range(4))
except DataError as error:
    seen["error"] = str(error)
print(json.dumps(seen))
"""


def test_results_and_errors_are_those_of_a_plain_loop_even_if_a_fork_dies(tmp_path):
    done = call(tmp_path, sys.executable, "-c", SCRIPT, NEUROGAIT_WORKERS="2")
    here, away = ([[n * n, is_here] for n in range(4)] for is_here in (True, False))
    assert json.loads(done.stdout) == {
        "unprepared": here,
        "forked": away,
        "died": here,
        "error": "walk0.csv, line 7: is bad",
    }
    assert done.stderr == ""
