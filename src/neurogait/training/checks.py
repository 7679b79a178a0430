"""Check the parts of `params.yaml` that belong to tasks, representations and learners."""

from collections.abc import Sequence
from pathlib import Path

from neurogait.core.errors import UsageError, suggestion
from neurogait.core.params import Params
from neurogait.core.params_file import load_params, require_known
from neurogait.features.representation import representation
from neurogait.training.learner import learner
from neurogait.training.tasks import TASKS


def checked_params(path: Path, overrides: Sequence[str] = ()) -> Params:
    return load_params(path, overrides, _check)


def chosen_experiments(params: Params, requested: Sequence[str]) -> list[str]:
    for name in requested:
        if name not in params.experiments:
            cause = f"there is no experiment {name!r}"
            raise UsageError(cause, file="params.yaml", remedy=suggestion(name, params.experiments))
    return list(dict.fromkeys(requested or params.default_experiments))


def _check(params: Params) -> None:
    for name, experiment in params.experiments.items():
        key = ["experiments", name]
        require_known(experiment.task, TASKS, [*key, "task"], "task")
        for view, entry in experiment.features.items():
            representation(entry, [*key, "features", view])
        learner(experiment.learner, experiment.settings, [*key, "settings"])
        for setting, span in experiment.search.items():
            for value in span.corners():
                learner(experiment.learner, experiment.settings | {setting: value}, [*key, "search"])
