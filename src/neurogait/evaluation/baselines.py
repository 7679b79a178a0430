"""Simple models on the experiment's own outer folds, so that every comparison is paired."""

from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LogisticRegression, Ridge

from neurogait.core.processes import usable_cores
from neurogait.data.cohort import Cohort
from neurogait.features.augmentation import Scaler, balancing_weights
from neurogait.features.samples import Samples
from neurogait.training.plan import Plan
from neurogait.training.splits import Split, derive_seed

TREES = 150


def facts_without_gait(cohort: Cohort) -> np.ndarray:
    """What models may not see: age, header gain, number of walks, data set and study."""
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
    """It names only the facts in which the people of the task differ."""
    walks = Counter(walk.subject for walk in cohort.walks)
    people = [subject for subject, k in zip(cohort.subjects, y, strict=True) if k >= 0]
    columns = zip(*((s.age, s.gain, walks[s.id], s.dataset, s.study) for s in people), strict=True)
    names = ("age", "header gain", "number of walks", "data set", "study")
    known = [name for name, values in zip(names, columns, strict=True) if len(set(values) - {None}) > 1]
    return f"No gait: {', '.join(known) or 'nothing else is recorded'}"


def logistic(facts: np.ndarray, y: np.ndarray, splits: Sequence[Split]) -> dict[str, np.ndarray]:
    held_out = {}
    for split in splits:
        scaler = Scaler.fit(facts[split.train])
        model = LogisticRegression(class_weight="balanced").fit(scaler(facts[split.train]), y[split.train])
        held_out[split.name] = _probabilities(model, scaler(facts[split.test]), y.max() + 1)
    return held_out


def ridge(facts: np.ndarray, severity: np.ndarray, splits: Sequence[Split]) -> dict[str, np.ndarray]:
    held_out = {}
    for split in splits:
        scaler = Scaler.fit(facts[split.train])
        model = Ridge().fit(scaler(facts[split.train]), severity[split.train])
        held_out[split.name] = model.predict(scaler(facts[split.test]))[:, None]
    return held_out


def extra_trees(samples: Samples, plan: Plan) -> dict[str, np.ndarray]:
    """Untuned, on windows, pooled per person as the network is."""

    def score(split: Split) -> np.ndarray:
        train, test = samples.rows_of(split.train), samples.rows_of(split.test)
        y, scaler = plan.y[samples.person[train]], Scaler.fit(samples.x[train])
        model = ExtraTreesClassifier(TREES, random_state=derive_seed(plan.seed, "trees", split.name))
        model.fit(scaler(samples.x[train]), y, balancing_weights(y, samples.shares(train)))
        return samples.pool(test, _probabilities(model, scaler(samples.x[test]), len(plan.classes)))

    outer = plan.splits[:-1]
    with ThreadPoolExecutor(usable_cores()) as threads:
        return dict(zip([split.name for split in outer], threads.map(score, outer), strict=True))


def _probabilities(model: LogisticRegression | ExtraTreesClassifier, x: np.ndarray, size: int) -> np.ndarray:
    """A class that the training side lacks keeps its column, at zero."""
    found = np.zeros((len(x), size))
    found[:, model.classes_] = model.predict_proba(x)
    return found
