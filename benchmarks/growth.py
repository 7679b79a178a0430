"""How a workspace grows with each retrain, before and after `neurogait clean`. Prints a Markdown table.

NEUROGAIT_MIRROR=... python benchmarks/growth.py [--smoke] [--retrains N] [WORKSPACE]

It works in a new workspace, or in a copy of a trained one. Each retrain has a new seed, and so registers a
new version of each default experiment. The last two columns are projections from the first three.
"""

import argparse
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from neurogait.core.params_file import load_params
from neurogait.workspace.cleanup.sweep import disk_usage

DATA_CHECKS = 3  # scaled to the seven of a week
WEEKS, KEPT_WEEKS = 52, 30 / 7  # `clean` keeps 30 days by default
PLACES = {
    "`mlartifacts/`": "mlartifacts",
    "`mlflow.db`": "mlflow.db",
    "`.dvc/cache/`": ".dvc/cache",
    "Optuna's studies": ".neurogait/optuna.db",
    "Prefect's history": ".neurogait/prefect",
}
REST = "All else, with `data/` and `.git/`"
CHECK_DATA = f"""
from neurogait.core.workspace import Workspace
from neurogait.workspace.connection import connected

with connected(Workspace.find(".")) as api:
    from neurogait_flows.data_check import data_check
    from neurogait_flows.tasks import wait_until_recorded

    for _ in range({DATA_CHECKS}):
        data_check()
    wait_until_recorded(api)
"""

Sizes = dict[str, float]  # megabytes on disk, by place


def call(folder: Path, *command: str) -> None:
    if subprocess.run(command, cwd=folder, stdout=sys.stderr).returncode:
        sys.exit(f"{' '.join(command)} failed")


def neurogait(folder: Path, *arguments: str) -> None:
    call(folder, sys.executable, "-m", "neurogait", *arguments)


def commit(folder: Path) -> None:
    call(folder, "git", "add", "--all")
    identity = ["-c", "user.name=benchmark", "-c", "user.email=benchmark@localhost"]
    call(folder, "git", *identity, "commit", "--quiet", "--no-verify", "--message", "Retrain")


def sizes(folder: Path) -> Sizes:
    if (database := folder / ".neurogait" / "prefect" / "prefect.db").exists():
        with closing(sqlite3.connect(database)) as connection:  # its write-ahead log comes and goes
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    found = {place: disk_usage(folder / path) / 1e6 for place, path in PLACES.items()}
    return found | {REST: disk_usage(folder) / 1e6 - sum(found.values())}


def cleaned_sizes(folder: Path) -> Sizes:
    """Return the sizes of a copy, after all that can go has gone."""
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(folder, Path(scratch, "cleaned"))
        neurogait(copy, "clean", "--keep-days", "0")
        return sizes(copy)


def first_run(folder: Path, trained: Path | None, budget: list[str]) -> None:
    if trained:
        # With a history of its own, since the outputs of other branches would be kept.
        shutil.copytree(trained, folder, ignore=shutil.ignore_patterns(".git", ".venv"))
        call(folder, "git", "init", "--quiet")
    else:
        neurogait(folder.parent, "init", folder.name)
        neurogait(folder, "run", "--no-push", *budget)
    commit(folder)


def measure(folder: Path, budget: list[str], retrains: int) -> dict[str, tuple[float, float, float]]:
    """Return each place's size at the start, and its growth in a week before and after `clean`."""
    start, cleaned_start = sizes(folder), cleaned_sizes(folder)
    seed = load_params(folder / "params.yaml").seed
    for week in range(1, retrains + 1):
        neurogait(folder, "run", "--no-push", *budget, "-S", f"seed={seed + week}")
        commit(folder)
    end = sizes(folder)
    call(folder, sys.executable, "-c", CHECK_DATA)
    checked, cleaned_end = sizes(folder), cleaned_sizes(folder)
    weekly = {place: (end[place] - start[place]) / retrains for place in start}
    weekly["Prefect's history"] += 7 / DATA_CHECKS * (checked["Prefect's history"] - end["Prefect's history"])
    return {
        place: (start[place], weekly[place], (cleaned_end[place] - cleaned_start[place]) / retrains)
        for place in start
    }


def print_table(rows: dict[str, tuple[float, ...]]) -> None:
    print("| MB on disk | After the first run | A week adds | Of that, `clean` leaves ", end="")
    print(f"| Projected to {WEEKS} weeks | The same, with `clean` |\n|---|--:|--:|--:|--:|--:|")
    total = tuple(map(sum, zip(*rows.values(), strict=True)))
    for place, (start, before, after) in (rows | {"**In all**": total}).items():
        year, cleaned = start + WEEKS * before, start + WEEKS * after + KEPT_WEEKS * (before - after)
        print(f"| {place} | {start:,.1f} | {before:z.2f} | {after:z.2f} | {year:,.0f} | {cleaned:,.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument(
        "workspace", nargs="?", type=Path, help="a trained one to start from; it is not changed"
    )
    parser.add_argument("--smoke", action="store_true", help="use the small budget")
    parser.add_argument("--retrains", type=int, default=2, help="how many to average over (default: 2)")
    arguments = parser.parse_args()
    if arguments.retrains < 1:
        parser.error("--retrains must be 1 or more")
    budget = ["-S", "budget=smoke"] if arguments.smoke else []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "workspace")
        first_run(folder, arguments.workspace, budget)
        print_table(measure(folder, budget, arguments.retrains))


if __name__ == "__main__":
    main()
