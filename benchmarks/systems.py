"""Make the leaderboard's runs with `neurogait run`, and note the CPU time of each in `seconds.json`.

NEUROGAIT_MIRROR=... python benchmarks/systems.py WORKSPACE [RUN...]

A run is EXPERIMENT or EXPERIMENT:TASK; without any, all of them. It makes the workspace if need be, and
goes on where it was stopped; the time of a run that was resumed is only that of its last part. Then record
the scores: python benchmarks/record.py WORKSPACE
"""

import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from neurogait.core.files import read_json, write_json
from neurogait.core.params_file import load_params
from neurogait.papers.leaderboard.tables import PARTS
from neurogait.training.chosen import prepare_experiments, shipped_experiments
from neurogait.training.tasks import TASKS

NEUROGAIT = [sys.executable, "-m", "neurogait"]
BINARY = [task for task in TASKS if task.endswith("-vs-control")]
SEVERITY, STAGING = ([name for name in TASKS if TASKS[name].kind == kind] for kind in ("severity", "staging"))
# The other tasks of a system, and their further cut of its `default` budget.
OTHER_TASKS: dict[str, tuple[Sequence[str], dict[str, int]]] = {
    "neurogaitnet": (BINARY + SEVERITY, {"repeats": 5, "trials": 2}),
    "tlcnn-tnca-rf": (BINARY, {"folds": 3}),
    "qr-convlstm": (BINARY + SEVERITY, {"folds": 2, "epochs": 4, "paper_epochs": 0}),
    "neurogaitnet-pd": (STAGING, {"repeats": 3, "trials": 2}),
    # One cut for all three: the mean can reuse its parts' fits only if they have its budget.
    **{name: (STAGING, {"paper_folds": 2}) for name in ("convnet1d", "transformer", "transconvnet")},
}


def cpu_seconds(folder: Path, *arguments: str) -> float:
    """Run neurogait, and return the CPU time of all its processes, as seen once a second."""
    used: dict[psutil.Process, float] = {}
    process = psutil.Popen([*NEUROGAIT, *arguments], cwd=folder)
    while True:
        with suppress(psutil.Error):
            for each in (process, *process.children(recursive=True)):
                used[each] = sum(each.cpu_times()[:2])
        with suppress(psutil.TimeoutExpired):
            if process.wait(1):
                sys.exit(f"neurogait {' '.join(arguments)} failed")
            return sum(used.values())


def run(folder: Path, experiment: str, task: str) -> None:
    """Run a system on a task, or on its own if `task` is empty, unless its time is noted already."""
    for part in PARTS.get(experiment, ()):  # first, so that each has its own cost
        run(folder, part, task)
    (name,) = prepare_experiments(folder / "params.yaml", [experiment], task or None, [])
    record = folder / "seconds.json"
    seconds = read_json(record) if record.exists() else {}
    if name not in seconds:
        cuts = OTHER_TASKS[experiment][1] if task and experiment in OTHER_TASKS else {}
        options = [f"-Sexperiments.{name}.budgets.default.{key}={value}" for key, value in cuts.items()]
        write_json(record, seconds | {name: round(cpu_seconds(folder, "run", "-e", name, *options))})


if __name__ == "__main__":
    workspace = Path(sys.argv[1])
    if not (workspace / "params.yaml").exists():
        subprocess.run([*NEUROGAIT, "init", workspace], check=True)
    experiments = shipped_experiments() | load_params(workspace / "params.yaml").experiments
    everything = [name for name in experiments if not name.endswith(tuple(TASKS))]
    everything += [f"{name}:{task}" for name, (tasks, _) in OTHER_TASKS.items() for task in tasks]
    for wanted in sys.argv[2:] or everything:
        experiment, _, task = wanted.partition(":")
        run(workspace, experiment, task)
