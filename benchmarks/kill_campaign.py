"""Stop runs at random moments, and write what each stop left behind to `benchmarks/kills.csv`.

NEUROGAIT_MIRROR=... PYTHONPATH=tests python benchmarks/kill_campaign.py [STOPS] [SEED] [FILE]

Each stop has a workspace of its own, with a champion to protect. After the stop the champion must predict,
and one more run must end as an undisturbed run does. Two stops are tried at a time.
The campaign goes on after the last stop in the file, so name a new FILE to start a new one.
"""

import csv
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from random import Random

import neurogait as api
from commands import Background, neurogait
from neurogait.core.workspace import Workspace
from neurogait.registry.store import Registry
from neurogait.training.parameter_checks import checked_params
from neurogait.workspace.servers import free_port
from rig import PREDICTIONS, QUICK, STOPS, disguise_champion, finished_fits, forget

# Most of a run's time is training, and the alias moves in a few milliseconds. So the stops in publishing and
# promotion are drawn among the registry's writes, and not among the seconds.
PHASES = ["any", "publishing", "dask", "any", "promotion", "any", "publishing", "any", "promotion"]
SMALL = [*QUICK, "budgets.smoke.trials=3", "budgets.smoke.members=2"]
PROMOTION_WRITES = 20  # the last ones, which begin some writes before the claim
RECORD = Path(__file__).with_name("kills.csv")
NAME, WALK = "neurogaitnet", "data/gaitndd/als1.ts"


@dataclass(frozen=True)
class Undisturbed:
    """What a run does if nothing stops it."""

    folder: Path
    seconds: float
    fits: int  # of its search
    writes: int  # to the registry, when it publishes beside a champion
    outcome: object
    answer: object


def registry_writes(folder: Path) -> int:
    """Return the number of transactions that SQLite counts in the database's header."""
    with (folder / "mlflow.db").open("rb") as database:
        return int.from_bytes(database.read(28)[24:])


def answer(folder: Path, walk: Path) -> object:
    (prediction,) = api.predict(walk, workspace=folder)
    return prediction.model, dict(prediction.probabilities)


def outcome(folder: Path) -> object:
    """Return the predictions, the versions with their aliases and results, and the history."""
    model = Registry(Workspace(folder)).model(NAME)
    versions = [(one.aliases, one.content_hash, one.settled) for one in model.versions()]
    moves = [(move.action, move.replaced, move.to, move.on_model) for move in model.history.moves]
    return (folder / PREDICTIONS).read_bytes(), versions, moves


def registry_state(folder: Path) -> str:
    """Return how far the new version has come."""
    _, *new = Registry(Workspace(folder)).versions(NAME)
    if not new or not new[0].decision:
        return "registered" if new else "absent"
    return "settled" if new[0].settled else "champion" if "champion" in new[0].aliases else "judged"


def new_workspace(folder: Path) -> Path:
    neurogait(folder.parent, "init", folder)
    checked_params(folder / "params.yaml", SMALL)
    return folder


def prepare(folder: Path, trained: Path, phase: str) -> Path:
    """Make a workspace that has a champion, and that still has the work of this phase to do."""
    if phase == "any":
        shutil.copytree(trained / "mlartifacts", new_workspace(folder) / "mlartifacts")
        shutil.copy(trained / "mlflow.db", folder)
    else:
        shutil.copytree(trained, folder)
    if phase == "dask":
        forget(folder, "tune", "train")
    disguise_champion(folder)
    return folder


def wait_until(run: Background, condition: Callable[[], object], pause_s: float = 0.05) -> bool:
    """Return whether the condition came true while the run was still going."""
    while run.process.poll() is None:
        if condition():
            return True
        time.sleep(pause_s)
    return False


@contextmanager
def dask_cluster(folder: Path) -> Iterator[tuple[str, Background]]:
    """Yield the address of a cluster of two workers, and one of them."""
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["dask", "worker", address, "--nthreads", "1", "--no-nanny", *local]
    with (
        Background(folder, folder / "scheduler.log", "dask", "scheduler", "--port", port, *local),
        Background(folder, folder / "survivor.log", *worker),
        Background(folder, folder / "doomed.log", *worker) as doomed,
    ):
        yield address, doomed


def wait_for_moment(
    run: Background, folder: Path, phase: str, usual: Undisturbed, rng: Random, doomed: Background | None
) -> str | None:
    """Wait for a random moment of the phase, and describe it. Return None if the run ends before that."""
    if phase in ("publishing", "promotion"):
        last = usual.writes - PROMOTION_WRITES
        wanted = rng.randint(1, last) if phase == "publishing" else rng.randint(last + 1, usual.writes - 1)
        goal = registry_writes(folder) + wanted
        is_reached = wait_until(run, lambda: registry_writes(folder) >= goal, 0.001)
        return f"write {wanted} of {usual.writes}" if is_reached else None
    since, delay_s = "the start", rng.uniform(0.5, usual.seconds)
    if doomed:
        fits, delay_s = rng.randint(1, usual.fits // 2), rng.uniform(0, 5)
        if not wait_until(run, lambda: len(finished_fits(folder, "tune")) >= fits):
            return None
        doomed.process.kill()
        since = f"a worker was lost at fit {fits}"
    deadline = time.monotonic() + delay_s
    return f"{delay_s:.1f} s after {since}" if wait_until(run, lambda: time.monotonic() > deadline) else None


def one_stop(usual: Undisturbed, seed: int, number: int) -> dict[str, object]:
    phase, rng = PHASES[number % len(PHASES)], Random(f"{seed} {number}")
    while True:
        with ExitStack() as stack:
            scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            folder, doomed = prepare(scratch / "gait", usual.folder, phase), None
            command, how = ["neurogait", "run"], rng.choice(list(STOPS))
            if phase == "dask":
                address, doomed = stack.enter_context(dask_cluster(scratch))
                command += ["--dask", address]
            run = stack.enter_context(Background(folder, scratch / "log", *command))
            if not (moment := wait_for_moment(run, folder, phase, usual, rng, doomed)):
                assert run.ended() == 0, run.output
                continue
            STOPS[how](run.process.pid)
            run.process.wait(60)  # fails if it hangs
            status = run.ended()  # fails if a process is left behind
            done = [line.split()[0] for line in run.output.splitlines() if ": done in" in line]
            row = {"stop": number + 1, "phase": phase, "signal": how, "moment": moment, "status": status}
            row |= {"last_finished_step": done[-1] if done else "none", "new_version": registry_state(folder)}
            return row | aftermath(folder, command, usual, run.output)


def aftermath(folder: Path, command: list[str], usual: Undisturbed, said: str) -> dict[str, object]:
    """Predict, and run once more."""
    predicts = answer(folder, usual.folder / WALK) == usual.answer
    before, repeated = finished_fits(folder, ""), set()
    with Background(folder, folder.parent / "next.log", *command) as run:
        # A fit that is done again is a new file.
        wait_until(
            run,
            lambda: repeated.update(k for k, v in finished_fits(folder, "").items() if before.get(k, v) != v),
        )
        is_same = run.ended() == 0 and outcome(folder) == usual.outcome
    has_traceback = "Traceback" in said + run.output
    if has_traceback or not is_same:
        print(said, run.output, sep="\n-- the next run --\n", file=sys.stderr)
    return {
        "champion_predicts": predicts,
        "next_run_same": is_same,
        "fits_repeated": len(repeated),
        "traceback": has_traceback,
    }


def undisturbed(scratch: Path) -> Undisturbed:
    folder, fits, started = new_workspace(scratch / "trained"), set[str](), time.monotonic()
    with Background(folder, scratch / "log", "neurogait", "run") as run:
        wait_until(run, lambda: fits.update(finished_fits(folder, "tune")))
        assert run.ended() == 0, run.output
    seconds = time.monotonic() - started
    again = prepare(scratch / "again", folder, "publishing")
    before = registry_writes(again)
    neurogait(again, "run")
    writes = registry_writes(again) - before
    # Two runs at a time are slower. A moment that comes after a run's end is drawn again.
    return Undisturbed(folder, 1.3 * seconds, len(fits), writes, outcome(again), answer(again, folder / WALK))


def main(stops: int = 50, seed: int = 0, path: Path = RECORD) -> int:
    rows = list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for row in pool.map(partial(one_stop, undisturbed(Path(scratch)), seed), range(len(rows), stops)):
            rows.append({key: str(value) for key, value in row.items()})
            print(*row.values(), sep=", ", flush=True)
            with path.open("w", newline="") as stream:
                table = csv.DictWriter(stream, rows[0], lineterminator="\n")
                table.writeheader()
                table.writerows(rows)
    good = {"champion_predicts": "True", "next_run_same": "True", "fits_repeated": "0", "traceback": "False"}
    faults = [row["stop"] for row in rows if not good.items() <= row.items()]
    print(f"{len(rows)} stops. These left a fault: {faults or 'none'}.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:3]), *map(Path, sys.argv[3:])))
