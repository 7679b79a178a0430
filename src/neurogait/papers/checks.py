"""Check an experiment's `paper` in `params.yaml`, so that a mistake is heard of before any training."""

from neurogait.core.params import Experiment
from neurogait.core.params_file import BadParameter, Key, require_known
from neurogait.features.representation import representation
from neurogait.papers.modaresnia.features import ForceWindows
from neurogait.papers.mohamed.features import ThesisFeatures
from neurogait.training.learner import learner
from neurogait.training.tasks import TASKS, task_of


def check_paper(experiment: Experiment, key: Key) -> None:
    """Raise a BadParameter if the experiment's `paper`, which is at `key`, cannot be run."""
    paper, chosen = experiment.paper, learner(experiment.learner, experiment.settings)
    assert paper
    for task in paper.published:
        require_known(task, TASKS, [*key, "published", task], "task")
    if "people-then-leave-one-out" in paper.splits and not hasattr(chosen, "leave_one_out"):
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
