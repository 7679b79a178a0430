"""Decide which experiments a command runs, and give `params.yaml` the entries that it lacks for them."""

import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from neurogait.core.errors import UsageError, suggestion
from neurogait.core.params import Params
from neurogait.core.params_file import read_document
from neurogait.core.plugins import hooks
from neurogait.training.parameter_checks import checked_params
from neurogait.training.tasks import TASKS, task_of


def shipped_experiments() -> dict[str, Any]:
    """Return the entry of each experiment that comes with neurogait or with a plugin, with its comments."""
    files = reversed(hooks("neurogait.experiments"))
    return {name: one for file in files for name, one in read_document(file, True)["experiments"].items()}


def prepare_experiments(
    path: Path, requested: Sequence[str] = (), task: str | None = None, overrides: Sequence[str] = ()
) -> list[str]:
    """Apply a command's options to `params.yaml`, and return the names of the experiments to run.

    A shipped experiment is copied in when it is first named, and is then the user's. So is the copy of an
    experiment for another `task`, which has its own name and its own champion.
    """
    if task is not None and task not in TASKS:
        raise UsageError(f"there is no task {task!r}", file="--task", remedy=suggestion(task, TASKS))
    added = absent_experiments(path, requested, overrides)
    params = checked_params(path, overrides, added)
    for name in added:
        print(f"Added the experiment {name} to params.yaml.", file=sys.stderr)
    names, copies = [], {}
    for name in chosen_experiments(params, requested):
        experiment = params.experiments[name]
        names.append(name if task in (None, task_of(experiment).name) else f"{name}-{task}")
        if names[-1] not in params.experiments:
            copies[names[-1]] = experiment.model_dump(exclude_defaults=True) | {"task": task}
    if copies:
        checked_params(path, added=copies)
    return names


def chosen_experiments(params: Params, requested: Sequence[str]) -> list[str]:
    """Return the requested experiments, which `params.yaml` must have, or else the default ones."""
    for name in requested:
        if name not in params.experiments:
            remedy = suggestion(name, [*(shipped_experiments() | params.experiments)])
            raise UsageError(f"there is no experiment {name!r}", file="params.yaml", remedy=remedy)
    return list(dict.fromkeys(requested or params.default_experiments))


def absent_experiments(path: Path, requested: Sequence[str], overrides: Sequence[str]) -> dict[str, Any]:
    """Return the shipped entries that are named by the command or in `default_experiments`, and not there."""
    match read_document(path):
        case {"experiments": {**own}, "default_experiments": [*named]}:
            for key, _, value in (override.lstrip("+").partition("=") for override in overrides):
                named += re.findall(r"^experiments\.([^.]+)\.", key)
                named += re.findall(r"[\w-]+", value) if key == "default_experiments" else []
            if absent := {str(name) for name in (*requested, *named)} - own.keys():
                return {name: entry for name, entry in shipped_experiments().items() if name in absent}
    return {}  # whatever is wrong with the file, `checked_params` says so
