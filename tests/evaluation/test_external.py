"""Training on one cohort and scoring another."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import bootstrap, mannwhitneyu
from sklearn.metrics import balanced_accuracy_score, recall_score, roc_auc_score

from neurogait.core.errors import DataError, UsageError
from neurogait.core.params import Params
from neurogait.data.cohort import Subject
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.evaluation.dvc_files import external_metrics
from neurogait.evaluation.external import Transfers, auc, joined, scores
from neurogait.evaluation.schema.scores import ExternalTest
from neurogait.features.samples import Samples
from neurogait.training.chosen import prepare_experiments
from neurogait.training.experiments import COMPARED, needed_datasets, other_cohorts
from neurogait.training.fit import run_fit
from neurogait.training.parameter_checks import checked_params
from neurogait.training.plan import Plan
from neurogait.training.refit import refit
from neurogait.training.search import best, search
from neurogait.training.splits import FINAL
from support import SHIPPED_PARAMS

BUDGET = {"repeats": 1, "folds": 2, "inner_folds": 2, "trials": 2, "members": 1, "epochs": 1}


def cohort(dataset, studies, classes=COMPARED, each=4):
    subjects = [
        Subject(f"{dataset}{study}{name}{i}", name, dataset, age=60.0, study=study)
        for study in studies
        for name in classes
        for i in range(each)
    ]
    person = np.repeat(np.arange(len(subjects)), 3)
    centre = 3 * np.eye(4)[[FOUR_CLASSES.index(subject.diagnosis) for subject in subjects]]
    x = centre[person] + np.random.default_rng(len(subjects)).normal(size=(len(person), 4))
    return subjects, {"plain": Samples(x.astype("f4"), person, person)}


def plan_of(subjects, views, task="parkinson-vs-control"):
    entry = {"datasets": ["home"], "task": task, "features": {"plain": {"kind": "thesis"}}, "learner": "knn"}
    entry |= {"settings": {"neighbours": 3}, "search": {"neighbours": {"low": 2, "high": 7}}}
    about = {"format": 1, "seed": 0, "budget": "smoke", "default_experiments": ["toy"]}
    params = Params(**about, budgets={"smoke": BUDGET}, experiments={"toy": entry})
    return Plan.from_params(params, "toy", [subject.diagnosis for subject in subjects], views)


def transfers_of(task="parkinson-vs-control", classes=COMPARED, studies=("A", "B", "C")):
    (own, views), (others, other_views) = cohort("home", studies, classes), cohort("away", [None], each=5)
    plan = joined(plan_of(own, views, task), others, other_views)
    return Transfers.from_plan(plan, own + others, by_study=len(studies) > 1)


def predict(transfers):
    fits = []

    def run(asked):
        fits.extend(asked)
        return [run_fit(fit, transfers.plan.views) for fit in asked]

    return transfers.predict(run), fits


def test_each_study_and_both_directions_are_scored_with_no_spare_fit():
    transfers = transfers_of()
    held_out, fits = predict(transfers)
    tests = {test.name: test.as_json() for test in transfers.score(held_out)}
    sides = {name: (t["trained_on"], t["trained_people"], len(t["p_parkinson"])) for name, t in tests.items()}
    assert sides == {
        "study_A": ("B, C", 16, 8),
        "study_B": ("A, C", 16, 8),
        "study_C": ("A, B", 16, 8),
        "studies": ("the other studies", None, 24),
        "to_away": ("home", 24, 10),
        "from_away": ("away", 10, 24),
    }
    each = [tests[f"study_{name}"]["p_parkinson"] for name in "ABC"]
    assert tests["studies"]["p_parkinson"] == each[0] | each[1] | each[2]
    assert all(test["balanced_accuracy"]["value"] > 0.85 for test in tests.values())
    assert len(fits) == transfers.count_fits() == 5 * (2 * 2 + 1)
    assert all(len(fit.validation) or len(fit.test) for fit in fits)


@pytest.mark.parametrize("name", ["study B", FINAL, "from away"])
def test_nothing_of_the_scored_side_reaches_a_fit(name):
    """Swap its labels and ruin the rows of all its people but one: that one's answer must not move."""
    whole = transfers_of()
    (split,) = (split for split in whole.plan.splits if split.name == name)
    outside = {"study B": ("study", "B"), FINAL: ("dataset", "away"), "from away": ("dataset", "home")}[name]
    scored = np.flatnonzero([getattr(subject, outside[0]) == outside[1] for subject in whole.subjects])
    plan, view = replace(whole.plan, splits=[split]), whole.plan.views["plain"]
    y, x = plan.y.copy(), view.samples.x.copy()
    y[scored] = 1 - y[scored]
    x[view.samples.rows_of(scored[1:])] *= -50
    ruined = replace(plan, y=y, views={"plain": replace(view, y=y, samples=replace(view.samples, x=x))})

    (before, fits), (after, fits_after) = (predict(replace(whole, plan=each)) for each in (plan, ruined))
    assert not np.isin(
        view.samples.person[np.r_[*(np.r_[f.train, f.validation] for f in fits)]], scored
    ).any()
    assert [fit.key() for fit in fits] == [fit.key() for fit in fits_after]
    assert before[name][0].tolist() == after[name][0].tolist()
    assert not np.allclose(before[name][1:], after[name][1:])


def test_four_classes_go_outward_only_and_as_the_shipped_model():
    transfers = transfers_of("four-class", FOUR_CLASSES, [None])
    held_out, fits = predict(transfers)
    (test,) = transfers.score(held_out)
    assert (test.name, dict(test.people)) == ("to_away", {"parkinson": 5, "control": 5})
    assert test.other_label is not None

    plan, shipped = plan_of(*cohort("home", [None], FOUR_CLASSES), "four-class"), []
    plan = replace(plan, splits=plan.splits[-1:])

    def run(asked):
        shipped.extend(asked)
        return [run_fit(fit, plan.views) for fit in asked]

    refit(plan, {FINAL: best(search(plan, run)[FINAL])}, run)
    assert [replace(fit, test=fit.test[:0]).key() for fit in fits] == [fit.key() for fit in shipped]


def test_pooled_data_sets_are_each_reported_apart_beside_the_site_alone():
    parts = [
        cohort("all", [None], FOUR_CLASSES),
        cohort("two", ["A", "B"]),
        cohort("well", [None], ["control"]),
    ]
    subjects = [subject for own, _ in parts for subject in own]
    person = np.repeat(np.arange(len(subjects)), 3)
    samples = Samples(np.concatenate([views["plain"].x for _, views in parts]), person, person)
    transfers = Transfers.from_plan(plan_of(subjects, {"plain": samples}, "four-class"), subjects, True)
    held_out, _ = predict(transfers)
    tests = {test.dataset: test for test in transfers.score(held_out) if test.dataset}
    assert {name: [row.name for row in test.classes] for name, test in tests.items()} == {
        "all": list(COMPARED),
        "two": list(COMPARED),
        "well": ["control"],
    }
    assert tests["all"].untaught == ["als", "huntington"]
    called = np.concatenate([held_out[f"study two {study}"] for study in "AB"]).argmax(axis=1)
    truth = [FOUR_CLASSES.index(subject.diagnosis) for subject in parts[1][0]]
    assert tests["two"].mean_recall.value == pytest.approx(
        recall_score(truth, called, labels=[1, 3], average="macro")
    )
    assert (tests["two"].site_only, external_metrics([tests["two"]])["studies_two_site_only"]) == (0.5, 0.5)


def test_scores_agree_with_scikit_learn_and_scipy():
    rng = np.random.default_rng(0)
    y = np.repeat([1, 3], [20, 30])
    p = rng.dirichlet(np.ones(4), len(y)) + 0.2 * np.eye(4)[y]
    found = scores([Subject(str(i), FOUR_CLASSES[k], "away") for i, k in enumerate(y)], FOUR_CLASSES, y, p)
    assert found["balanced_accuracy"].value == pytest.approx(
        balanced_accuracy_score(y == 3, p[:, 3] > p[:, 1])
    )
    assert found["auc"].value == pytest.approx(roc_auc_score(y == 3, p[:, 3] / p[:, 1]))
    assert found["sensitivity"] == np.mean(p[20:, 3] > p[20:, 1])
    assert found["other_label"] == np.mean(p.argmax(axis=1) % 2 == 0)

    def share(a, b, axis):
        return mannwhitneyu(a, b, axis=axis, method="asymptotic").statistic / 600

    tied = rng.normal(1, 1, 30).round(), rng.normal(0, 1, 20).round()
    reference = bootstrap(tied, share, n_resamples=2000, method="percentile", rng=rng).confidence_interval
    assert list(dict(auc(*tied)).values()) == pytest.approx([share(*tied, 0), *reference], abs=0.02)


def test_a_study_of_one_group_has_only_the_scores_that_exist():
    found = scores([Subject("a", "control", "home")], COMPARED, np.array([0]), np.array([[0.7, 0.3]]))
    test = ExternalTest(
        name="study_A", kind="study", trained_on="B", scored_on="A", trained_people=9, **found
    )
    assert external_metrics([test]) == {"study_A_specificity": 1.0}


def test_too_few_studies_or_people_are_refused():
    subjects, views = cohort("home", [None])
    with pytest.raises(DataError, match=r"all people are of one \(home\)"):
        Transfers.from_plan(plan_of(subjects, views), subjects, by_study=True)
    subjects[0] = replace(subjects[0], study="A")
    with pytest.raises(DataError, match="trains on A, where the class parkinson has 0 people"):
        Transfers.from_plan(plan_of(subjects, views), subjects, by_study=True)


@pytest.fixture
def params_file(tmp_path):
    text = SHIPPED_PARAMS.read_text(encoding="utf-8")
    entry = "{datasets: [gaitpdb], task: parkinson-vs-control, learner: knn, features: {a: {kind: rhythm}}}"
    head = text.partition("\nexperiments:")[0].replace(", neurogaitnet-stride]", "]")
    (tmp_path / "params.yaml").write_text(f"{head}\nexperiments:\n  neurogaitnet: {entry}\n")
    return tmp_path / "params.yaml"


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (["external.databases=[mine]"], "names no published database: 'mine'"),
        (["external.databases=[gaitndd]", "datasets=[gaitndd]"], "which the experiment trains on"),
        (["external.databases=[gaitndd, gaitndd]"], "lists gaitndd twice"),
        (["external.studies=true", "datasets=[gaitndd]"], "gaitndd names none"),
        (
            ["external.databases=[gaitndd]", "features={rhythm-60: {kind: sensors}}"],
            "all the features need single sensors",
        ),
        (["external.study=true"], "studies"),
    ],
)
def test_a_wrong_key_is_refused_with_the_parameters(params_file, settings, cause):
    with pytest.raises(UsageError, match=cause):
        checked_params(params_file, [f"experiments.neurogaitnet.{setting}" for setting in settings])


def test_a_copy_for_another_task_skips_the_key(params_file):
    key = "experiments.neurogaitnet.external={studies: true, databases: [gaitndd]}"
    (copy,) = prepare_experiments(params_file, [], "parkinson-severity", [key])
    experiments = checked_params(params_file).experiments
    assert needed_datasets(experiments["neurogaitnet"]) == ["gaitpdb", "gaitndd"]
    assert (other_cohorts(experiments[copy]), needed_datasets(experiments[copy])) == (None, ["gaitpdb"])
