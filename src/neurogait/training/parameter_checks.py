"""Check the parts of `params.yaml` that belong to tasks, representations and learners."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from neurogait.core.errors import suggestion
from neurogait.core.params import Experiment, External, ListedClasses, Params
from neurogait.core.params_file import BadParameter, Key, load_params, require_known
from neurogait.core.plugins import hooks
from neurogait.core.text import plain_name, quoted
from neurogait.data.diagnoses import diagnosis_key
from neurogait.data.schema import SENSOR_COLUMNS
from neurogait.datasets.base import Signal
from neurogait.datasets.catalogue import installed, releases
from neurogait.features.representation import Representation, representation
from neurogait.training.experiments import other_cohorts
from neurogait.training.learner import learner
from neurogait.training.tasks import TASKS

MOST_CLASSES = 10  # with more, the card's figures cannot be read
# A class's name goes into the headings of tables, and into figures.
CLASS_NAME = re.compile(r"[^\W_][\w .'\u2019+/()-]{0,59}")


def checked_params(
    path: Path, overrides: Sequence[str] = (), added: Mapping[str, Any] | None = None
) -> Params:
    """Return `params.yaml` with every experiment checked. The arguments are those of `load_params`."""
    return load_params(path, overrides, _check, added)


def _check_task(task: str | ListedClasses, key: Key) -> None:
    if isinstance(task, str):
        if task not in TASKS:
            remedy = f"{suggestion(task, TASKS)} Or list your own classes: {{classes: [ataxia, control]}}"
            raise BadParameter(key, f"names no task: {task!r}", remedy)
        return
    key = [*key, "classes"]
    if not 2 <= len(task.classes) <= MOST_CLASSES:
        raise BadParameter(key, f"must list 2 to {MOST_CLASSES} classes, and lists {len(task.classes)}")
    seen: dict[str, str] = {}
    for place, name in enumerate(task.classes):
        if not CLASS_NAME.fullmatch(plain_name(name)):
            remedy = "Start with a letter or digit, and use up to 60 of these, spaces and - _ . ' + / ( )"
            raise BadParameter([*key, place], f"is not a class's name: {quoted(name)}", remedy)
        if same := seen.get(diagnosis_key(name)):
            raise BadParameter([*key, place], f"is {name!r}, the same diagnosis as {same!r}", "Remove one.")
        seen[diagnosis_key(name)] = name


def common_features(experiment: Experiment, external: External) -> list[str]:
    """Return the names of the experiment's features that the other databases can give too."""
    others = [found.dataset.signals for name in external.databases if (found := installed(name))]
    needs = {name: _signal(representation(experiment.features[name])) for name in experiment.feature_order()}
    return [name for name, signal in needs.items() if all(signal in signals for signals in others)]


def _signal(chosen: Representation) -> Signal:
    if not set(SENSOR_COLUMNS).isdisjoint(chosen.columns()):
        return "sensors"
    return "force" if chosen.reads_force else "strides"


def _check_external(experiment: Experiment, external: External, key: Key) -> None:
    own = installed(experiment.datasets[0]) if len(experiment.datasets) == 1 else None
    if external.studies and own and own.dataset.studies is not None and len(own.dataset.studies) < 2:
        cause = f"needs several studies, and {own.name} names none"
        raise BadParameter([*key, "studies"], cause, "Remove it.")
    key = [*key, "databases"]
    for name in external.databases:
        require_known(name, releases(), key, "published database")
        if name in experiment.datasets:
            raise BadParameter(key, f"lists {name}, which the experiment trains on", "Remove it from one.")
        if external.databases.count(name) > 1:
            raise BadParameter(key, f"lists {name} twice")
    if not common_features(experiment, external):
        needed = {_signal(representation(entry)) for entry in experiment.features.values()}
        lacking = "force" if "force" in needed else "single sensors"
        cause = (
            f"lists {' and '.join(external.databases)}, and all the features need {lacking}, which that lacks"
        )
        raise BadParameter(key, cause, "Remove it, or add features that it can give.")


def _check(params: Params) -> None:
    for name, experiment in params.experiments.items():
        key = ["experiments", name]
        _check_task(experiment.task, [*key, "task"])
        for view, entry in experiment.features.items():
            representation(entry, [*key, "features", view])
        learner(experiment.learner, experiment.settings, [*key, "settings"])
        for check in hooks("neurogait.checks") if experiment.paper else ():
            check(experiment, [*key, "paper"])
        if external := other_cohorts(experiment):
            _check_external(experiment, external, [*key, "external"])
        for setting, span in experiment.search.items():
            for value in span.corners():
                learner(experiment.learner, experiment.settings | {setting: value}, [*key, "search"])
