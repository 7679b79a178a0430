"""What an entry of `params.yaml` needs beyond its own data sets: other cohorts, and plugins."""

from neurogait.core.params import Experiment, External
from neurogait.core.plugins import Plugin
from neurogait.data.diagnoses import CONTROL
from neurogait.features.representation import REPRESENTATIONS
from neurogait.training.learner import learner_plugins
from neurogait.training.tasks import task_of

COMPARED = (CONTROL, "parkinson")  # the classes on which other cohorts are scored


def other_cohorts(experiment: Experiment) -> External | None:
    """Return what `external` asks for. `--task` copies entries, so a task that cannot use it skips it."""
    asked = experiment.external and (experiment.external.studies or experiment.external.databases)
    return experiment.external if asked and task_of(experiment).separates(*COMPARED) else None


def needed_datasets(experiment: Experiment) -> list[str]:
    """Return the data sets that it trains on, and then those that it is only scored on."""
    external = other_cohorts(experiment)
    return [*experiment.datasets, *(external.databases if external else ())]


def cohorts_to_test(experiment: Experiment) -> list[str]:
    """Return those of `test_on` that it can be tested on: none for a severity, and none that it trains on."""
    names = experiment.test_on if task_of(experiment).gives_labels else []
    return [name for name in names if name not in experiment.datasets]


def representation_plugins(experiment: Experiment) -> list[Plugin]:
    """Return the plugins that provide any of its features."""
    return REPRESENTATIONS.plugins(entry["kind"] for entry in experiment.features.values())


def searched_learner_plugins(experiment: Experiment) -> list[Plugin]:
    """Return the plugins that its learner needs, under its own settings or any that the search can choose."""
    changes = [{}, *({name: value} for name, span in experiment.search.items() for value in span.corners())]
    return [
        p for change in changes for p in learner_plugins(experiment.learner, experiment.settings | change)
    ]
