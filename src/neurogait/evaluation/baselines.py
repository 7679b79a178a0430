"""Simple models on the experiment's own outer folds, so that every comparison is paired."""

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
    """What models may not see: age, header gain, number of walks and data set."""
    datasets = sorted({subject.dataset for subject in cohort.subjects})
    owners = [walk.subject for walk in cohort.walks]
    rows = [
        [s.age, s.gain, owners.count(s.id), *(s.dataset == name for name in datasets)]
        for s in cohort.subjects
    ]
    return np.array(rows, dtype=float)


def logistic(facts: np.ndarray, y: np.ndarray, splits: Sequence[Split]) -> dict[str, np.ndarray]:
    held_out = {}
    for split in splits:
        scaler = Scaler.fit(facts[split.train])
        model = LogisticRegression(class_weight="balanced").fit(scaler(facts[split.train]), y[split.train])
        held_out[split.name] = model.predict_proba(scaler(facts[split.test]))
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
        return samples.pool(test, model.predict_proba(scaler(samples.x[test])))

    outer = plan.splits[:-1]
    with ThreadPoolExecutor(usable_cores()) as threads:
        return dict(zip([split.name for split in outer], threads.map(score, outer), strict=True))
