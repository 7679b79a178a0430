"""Contact a Prefect server or a Dask scheduler, in a process of its own.

That gives the contact a firm time limit, and keeps the libraries' settings and logs out of the doctor.
`python -m THIS_MODULE NAME` prints the finding as JSON.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

from neurogait.core.errors import NeurogaitError
from neurogait.core.extras import need
from neurogait.core.secrets import public_address
from neurogait.workspace.connection import use_shared_server
from neurogait.workspace.doctor.finding import Finding, failure, ok, problem
from neurogait.workspace.prefect_health import server_failure

DASK_VARIABLE = "NEUROGAIT_DASK_SCHEDULER"
ANSWER_LIMIT_S = 3
PROCESS_LIMIT_S = 60  # with the imports, on a busy machine


def probe(name: str, settings: Mapping[str, str]) -> Finding:
    """Return the finding on the server `Prefect` or `Dask` that these variables name."""
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__, name],
            env=os.environ | dict(settings),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=PROCESS_LIMIT_S,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return problem(f"{name} did not answer in {PROCESS_LIMIT_S} s.", "Check its server, and any proxy.")
    try:
        return Finding(**json.loads(done.stdout.rpartition("\n")[2]))
    except ValueError:
        reason = done.stderr.strip().rpartition("\n")[2]
        return failure(NeurogaitError(f"{name} cannot be asked: {reason}", remedy="Check its settings."))


def _prefect() -> Finding:
    url = os.environ["PREFECT_API_URL"]
    with tempfile.TemporaryDirectory() as scratch:
        use_shared_server({"PREFECT_API_URL": url}, spare_home=Path(scratch))
        if failure := server_failure(url, ANSWER_LIMIT_S):
            raise failure
    return ok(f"The Prefect server at {public_address(url)} answers.")


def _dask() -> Finding:
    address, distributed = os.environ[DASK_VARIABLE], need("distributed", "dask")
    shown = public_address(address)
    try:
        with distributed.Client(address, timeout=ANSWER_LIMIT_S, set_as_default=False) as client:
            workers = len(client.nthreads())
    except Exception as error:  # each kind of address fails in its own way
        remedy = f"Start it, or unset {DASK_VARIABLE} to fit on this machine."
        raise NeurogaitError(
            f"the Dask scheduler does not answer: {error}", file=shown, remedy=remedy
        ) from None
    if not workers:
        return problem(f"The Dask scheduler at {shown} has no workers.", f"Start some: dask worker {shown}")
    return ok(f"The Dask scheduler at {shown} answers, and has {workers} worker{'s' * (workers > 1)}.")


def _finding(name: str) -> Finding:
    try:
        return {"Prefect": _prefect, "Dask": _dask}[name]()
    except NeurogaitError as error:
        return failure(error)


if __name__ == "__main__":
    print(json.dumps(asdict(_finding(sys.argv[1]))), end="")
