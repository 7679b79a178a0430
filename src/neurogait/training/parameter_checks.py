"""Check the parts of `params.yaml` that belong to tasks, representations and learners."""

import json
import re
from collections.abc import Sequence
from pathlib import Path

from neurogait.core.errors import UsageError, suggestion
from neurogait.core.params import Experiment, External, ListedClasses, Paper, Params
from neurogait.core.params_file import BadParameter, Key, load_params, require_known
from neurogait.core.text import plain_name, quoted
from neurogait.data.diagnoses import diagnosis_key
from neurogait.data.schema import SENSOR_COLUMNS
from neurogait.datasets.base import Signal
from neurogait.datasets.catalogue import installed, releases
from neurogait.features.representation import Representation, representation
from neurogait.papers.modaresnia.features import ForceWindows
from neurogait.papers.mohamed.features import ThesisFeatures
from neurogait.training.experiments import other_cohorts
from neurogait.training.learner import Learner, learner
from neurogait.training.tasks import TASKS, task_of

MOST_CLASSES = 10  # with more, the card's figures cannot be read
# A class's name goes into the headings of tables, and into figures.
CLASS_NAME = re.compile(r"[^\W_][\w .'\u2019+/()-]{0,59}")


def checked_params(path: Path, overrides: Sequence[str] = ()) -> Params:
    return load_params(path, overrides, _check)


def chosen_experiments(params: Params, requested: Sequence[str]) -> list[str]:
    for name in requested:
        if name not in params.experiments:
            cause = f"there is no experiment {name!r}"
            raise UsageError(cause, file="params.yaml", remedy=suggestion(name, params.experiments))
    return list(dict.fromkeys(requested or params.default_experiments))


def prepare_experiments(
    path: Path, requested: Sequence[str], task: str | None, overrides: Sequence[str]
) -> list[str]:
    """Apply a command's options to `params.yaml`, and name the experiments to run.

    A task has an experiment of its own, and so its own champion. It starts as a copy, and is then the user's.
    """
    if task is not None and task not in TASKS:
        raise UsageError(f"there is no task {task!r}", file="--task", remedy=suggestion(task, TASKS))
    params = checked_params(path, overrides)
    names, copies = [], []
    for name in chosen_experiments(params, requested):
        experiment = params.experiments[name]
        names.append(name if task in (None, task_of(experiment).name) else f"{name}-{task}")
        if names[-1] not in params.experiments:
            entry = experiment.model_dump(exclude_defaults=True) | {"task": task}
            copies.append(f"experiments.{names[-1]}={json.dumps(entry, ensure_ascii=False)}")
    if copies:
        checked_params(path, copies)
    return names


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


def _check_paper(experiment: Experiment, paper: Paper, chosen: Learner, key: Key) -> None:
    for task in paper.published:
        require_known(task, TASKS, [*key, "published", task], "task")
    if "people-then-leave-one-out" in paper.splits and type(chosen).leave_one_out is Learner.leave_one_out:
        raise BadParameter(
            [*key, "splits"], f"needs a learner of two parts, and {experiment.learner} has one"
        )
    first = representation(experiment.features[experiment.feature_order()[0]])
    if "noisy-windows" in paper.splits and not first.features():
        raise BadParameter([*key, "splits"], f"adds noise to named features, and {first.kind} has none")
    if "class-tables" in paper.splits:
        if not isinstance(first, ThesisFeatures):
            raise BadParameter([*key, "splits"], f"has class-tables, which needs `thesis`, not {first.kind}")
        if set(paper.splits) == {"class-tables"} and task_of(experiment).n_outputs == 1:
            cause = "has only class-tables, whose windows mix people and so have no severity"
            raise BadParameter([*key, "splits"], cause, "Add windows.")
    for task, figures in paper.by_features.items():
        require_known(task, TASKS, [*key, "by_features", task], "task")
        for name in figures:
            require_known(name, experiment.features, [*key, "by_features", task, name], "entry of features")
    for split in {"doubled-windows", "overlapping-windows"} & set(paper.splits):
        for other in map(representation, experiment.features.values()):
            if not isinstance(other, ForceWindows):
                cause = f"has {split}, which needs windows of force, not {other.kind}"
                raise BadParameter([*key, "splits"], cause)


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
        chosen = learner(experiment.learner, experiment.settings, [*key, "settings"])
        if experiment.paper:
            _check_paper(experiment, experiment.paper, chosen, [*key, "paper"])
        if external := other_cohorts(experiment):
            _check_external(experiment, external, [*key, "external"])
        for setting, span in experiment.search.items():
            for value in span.corners():
                learner(experiment.learner, experiment.settings | {setting: value}, [*key, "search"])
