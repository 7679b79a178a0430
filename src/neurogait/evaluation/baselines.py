"""Simple models on the experiment's own outer folds, so that every comparison is paired."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LogisticRegression, Ridge

from neurogait.data.cohort import Cohort
from neurogait.evaluation.intervals import ROUNDING, estimate
from neurogait.evaluation.predictions import Predictions
from neurogait.evaluation.schema.scores import Baseline, SeverityBaseline, SourceCheck
from neurogait.evaluation.schema.section import Estimate
from neurogait.features.augmentation import Scaler, balancing_weights
from neurogait.features.representation import representation
from neurogait.features.samples import Samples
from neurogait.training.execution.workers import forked_map
from neurogait.training.plan import Plan
from neurogait.training.splits import Split, derive_seed

TREES = 150


def of_classes(cohort: Cohort, plan: Plan, predictions: Predictions) -> list[Baseline]:
    """Return the scores of two simple classifiers, each paired with the model's.

    The trees read the features that the search starts with, so that no score chose them.
    """
    features, view = next(iter(plan.views.items()))
    samples = view.samples
    if not representation(plan.experiment.features[features]).features():  # a signal or an image
        features, samples = "rhythm features", Samples.from_cohort(cohort, representation({"kind": "rhythm"}))
    rows = []
    for name, label, held_out in (
        (
            "no_gait",
            no_gait_label(cohort, plan.y),
            logistic(facts_without_gait(cohort), plan.y, plan.splits[:-1]),
        ),
        ("extra_trees", f"Extra trees on {features}", extra_trees(samples, plan)),
    ):
        score, lead = _paired(cohort, plan, predictions, held_out)
        rows.append(Baseline(name=name, label=label, balanced_accuracy=score, model_minus_baseline=lead))
    return rows


def of_severity(cohort: Cohort, plan: Plan, predictions: Predictions) -> list[SeverityBaseline]:
    """Return the errors of two simple estimators, each paired with the model's."""
    target, rows = plan.task.target(plan.severity), []
    assert target is not None
    for name, label, x in (
        ("mean", "The training people's mean", np.zeros((len(plan.y), 1))),
        ("no_gait", no_gait_label(cohort, plan.y), facts_without_gait(cohort)),
    ):
        held_out = {
            split: plan.task.answer(own, 1) for split, own in ridge(x, target, plan.splits[:-1]).items()
        }
        score, lead = _paired(cohort, plan, predictions, held_out)
        rows.append(SeverityBaseline(name=name, label=label, mae=score, model_minus_baseline=lead))
    return rows


def source_check(cohort: Cohort, plan: Plan, predictions: Predictions) -> SourceCheck | None:
    """Return how well a person's data set alone predicts their class, or None if all are of one."""
    datasets = np.array([subject.dataset for subject in cohort.subjects])
    names = np.unique(datasets[plan.y >= 0])
    if len(names) < 2:
        return None
    held_out = logistic((datasets[:, None] == names).astype(float), plan.y, plan.splits[:-1])
    score, size = _paired(cohort, plan, predictions, held_out)[0], len(plan.classes)
    counts = {name: np.bincount(plan.y[(datasets == name) & (plan.y >= 0)], minlength=size) for name in names}
    return SourceCheck(
        balanced_accuracy=score,
        people_per_class={str(name): own.tolist() for name, own in counts.items()},
        confounded=score.low > 1 / size + ROUNDING,
    )


def _paired(
    cohort: Cohort, plan: Plan, model: Predictions, held_out: Mapping[str, np.ndarray]
) -> tuple[Estimate, Estimate]:
    """Return the headline score of a baseline's answers, and the model's minus that."""
    own = Predictions.from_plan([subject.id for subject in cohort.subjects], plan, held_out).person_scores
    return estimate(own, model.strata), estimate(model.person_scores - own, model.strata)


def facts_without_gait(cohort: Cohort) -> np.ndarray:
    """Return a row for each person of what models may not see: age, header gain, walks, data set, study."""
    datasets = sorted({subject.dataset for subject in cohort.subjects})
    studies = sorted({(subject.dataset, subject.study) for subject in cohort.subjects if subject.study})
    walks = Counter(walk.subject for walk in cohort.walks)
    rows = [
        [
            *(s.age, s.gain, walks[s.id]),
            *(s.dataset == name for name in datasets),
            *((s.dataset, s.study) == study for study in studies),
        ]
        for s in cohort.subjects
    ]
    return np.array(rows, dtype=float)


def no_gait_label(cohort: Cohort, y: np.ndarray) -> str:
    """Return the no-gait baseline's label, which names only what differs among the people of the task."""
    walks = Counter(walk.subject for walk in cohort.walks)
    people = [subject for subject, k in zip(cohort.subjects, y, strict=True) if k >= 0]
    columns = zip(*((s.age, s.gain, walks[s.id], s.dataset, s.study) for s in people), strict=True)
    names = ("age", "header gain", "number of walks", "data set", "study")
    known = [name for name, values in zip(names, columns, strict=True) if len(set(values) - {None}) > 1]
    return f"No gait: {', '.join(known) or 'nothing else is recorded'}"


def logistic(x: np.ndarray, y: np.ndarray, splits: Sequence[Split]) -> dict[str, np.ndarray]:
    """Return a logistic regression's probabilities for each split's test people."""
    held_out = {}
    for split in splits:
        scaler = Scaler.fit(x[split.train])
        model = LogisticRegression(class_weight="balanced").fit(scaler(x[split.train]), y[split.train])
        held_out[split.name] = _probabilities(model, scaler(x[split.test]), y.max() + 1)
    return held_out


def ridge(x: np.ndarray, severity: np.ndarray, splits: Sequence[Split]) -> dict[str, np.ndarray]:
    """Return a ridge regression's estimates for each split's test people."""
    held_out = {}
    for split in splits:
        scaler = Scaler.fit(x[split.train])
        model = Ridge().fit(scaler(x[split.train]), severity[split.train])
        held_out[split.name] = model.predict(scaler(x[split.test]))[:, None]
    return held_out


def extra_trees(samples: Samples, plan: Plan) -> dict[str, np.ndarray]:
    """Return an untuned forest's probabilities for each outer split's test people.

    It is fitted on windows, and its answers are pooled per person as the model's are.
    """

    def score(split: Split) -> np.ndarray:
        train, test = samples.rows_of(split.train), samples.rows_of(split.test)
        y, scaler = plan.y[samples.person[train]], Scaler.fit(samples.x[train])
        model = ExtraTreesClassifier(TREES, random_state=derive_seed(plan.seed, "trees", split.name))
        model.fit(scaler(samples.x[train]), y, balancing_weights(y, samples.shares(train)))
        return samples.pool(test, _probabilities(model, scaler(samples.x[test]), len(plan.classes)))

    # Trees this small spend their time in Python, so threads would only be slower.
    outer = plan.splits[:-1]
    return dict(zip((split.name for split in outer), forked_map(score, outer), strict=True))


def _probabilities(model: LogisticRegression | ExtraTreesClassifier, x: np.ndarray, size: int) -> np.ndarray:
    """Return a column for each class. That of a class which the training side lacks is zero."""
    found = np.zeros((len(x), size))
    found[:, model.classes_] = model.predict_proba(x)
    return found
