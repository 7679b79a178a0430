import numpy as np
import pytest

from neurogait.core.errors import UsageError
from neurogait.training.chosen import prepare_experiments
from neurogait.training.experiments import other_cohorts
from neurogait.training.parameter_checks import checked_params
from neurogait.training.tasks import TASKS, stored_task, task_of, task_of_classes
from support import SHIPPED_PARAMS

KEY = "experiments.neurogaitnet.task"


@pytest.fixture
def path(tmp_path):
    (tmp_path / "params.yaml").write_bytes(SHIPPED_PARAMS.read_bytes())
    return tmp_path / "params.yaml"


def test_listed_classes_leave_out_everyone_else(path):
    task = task_of(
        checked_params(path, [f"{KEY}={{classes: [MS, healthy, ataxia]}}"]).experiments["neurogaitnet"]
    )
    assert (task.name, task.classes) == ("ataxia-vs-control-vs-MS", ("ataxia", "control", "MS"))
    assert [task.index(diagnosis) for diagnosis in ("MS", "control", "parkinson")] == [2, 1, -1]
    assert stored_task(task.name, task.classes) == task


@pytest.mark.parametrize(
    ("classes", "name"),
    [(["PD", "control"], "parkinson-vs-control"), (["parkinson", "HD", "healthy", "ALS"], "four-class")],
)
def test_the_classes_of_a_named_task_are_that_task(classes, name):
    assert task_of_classes(classes) is TASKS[name]


def test_a_diagnosis_called_patient_is_not_the_pooled_class():
    assert task_of_classes(["patient", "control"]).index("als") == -1


def test_without_controls_a_walk_is_compared_with_everyone():
    y, diagnoses = np.array([0, 1, 1]), np.array(["ataxia", "control", "control"])
    assert task_of_classes(["ataxia", "control"]).reference_people(y, diagnoses).tolist() == [
        False,
        True,
        True,
    ]
    assert task_of_classes(["ataxia", "stroke"]).reference_people(y, diagnoses).all()


@pytest.mark.parametrize(
    ("task", "words"),
    [
        ("{classes: [ataxia]}", "must list 2 to 10 classes, and lists 1"),
        ("{classes: [a, b, c, d, e, f, g, h, i, j, k]}", "and lists 11"),
        ("{classes: [PD, parkinson]}", "the same diagnosis as 'PD'"),
        ("{classes: ['=SUM(A1)', control]}", "is not a class's name"),
        ("{classes: [1, control]}", "task.classes.0 is wrong"),
        ("{clases: [ataxia, control]}", "Did you mean 'classes'"),
        ("[ataxia, control]", "as in {classes: [ataxia, control]}"),
        ("for-class", "Did you mean 'four-class'"),
    ],
)
def test_a_wrong_task_is_refused_and_not_saved(path, task, words):
    before = path.read_bytes()
    with pytest.raises(UsageError) as caught:
        checked_params(path, [f"{KEY}={task}"])
    assert words in str(caught.value)
    assert path.read_bytes() == before


def test_listed_classes_work_with_other_cohorts_and_the_task_flag(path):
    own = "experiments.neurogaitnet-pd.task"
    for classes, scored in (("[PD, control]", True), ("[PD, ataxia]", False)):
        params = checked_params(path, [f"{own}={{classes: {classes}}}"])
        assert bool(other_cohorts(params.experiments["neurogaitnet-pd"])) == scored
    assert prepare_experiments(path, ["neurogaitnet-pd"], "updrs", []) == ["neurogaitnet-pd-updrs"]
