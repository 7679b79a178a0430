"""The scores of Parkinson's disease against control, on the people of another cohort."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from neurogait.data.cohort import Subject
from neurogait.evaluation.intervals import RESAMPLES, estimate
from neurogait.evaluation.schema.section import Estimate


def scores(
    subjects: Sequence[Subject], classes: Sequence[str], y: np.ndarray, probabilities: np.ndarray
) -> dict[str, Any]:
    """Return the fields of an `ExternalTest` that describe and score its people.

    A person is called by the larger of the two probabilities, whatever other classes the model has.
    A score that needs a group that the cohort lacks is None.
    """
    pair = [classes.index("control"), classes.index("parkinson")]
    ill = y == pair[1]
    control, parkinson = probabilities[:, pair].T
    total = control + parkinson
    share = np.divide(parkinson, total, out=np.full(len(y), 0.5), where=total > 0)
    right = (parkinson > control) == ill
    both = ill.any() and not ill.all()
    groups = {"parkinson": ill, "control": ~ill}
    ages = np.array([subject.age for subject in subjects], dtype=float)
    return {
        "people": {name: int(group.sum()) for name, group in groups.items()},
        # Cohorts match their groups for age more or less well, and age changes gait.
        "mean_age": {name: _mean(ages[group & ~np.isnan(ages)]) for name, group in groups.items()},
        "balanced_accuracy": estimate(right.astype(float), ill.astype(int)) if both else None,
        "auc": auc(share[ill], share[~ill]) if both else None,
        "sensitivity": _mean(right[ill]),
        "specificity": _mean(right[~ill]),
        "other_label": _mean(~np.isin(probabilities.argmax(axis=1), pair)) if len(classes) > 2 else None,
        "p_parkinson": {subject.id: round(float(p), 6) for subject, p in zip(subjects, share, strict=True)},
    }


def auc(positive: np.ndarray, negative: np.ndarray) -> Estimate:
    """Return the area under the ROC curve with a 95% percentile interval.

    People are resampled within their class, and a tie counts half.
    """
    wins = (1 + np.sign(positive[:, None] - negative)) / 2
    rng = np.random.default_rng(0)
    rows, columns = (rng.multinomial(n, np.full(n, 1 / n), RESAMPLES) / n for n in wins.shape)
    low, high = np.percentile(((rows @ wins) * columns).sum(axis=1), [2.5, 97.5]).clip(0, 1)
    return Estimate(value=float(wins.mean()), low=float(low), high=float(high))


def _mean(values: np.ndarray) -> float | None:
    return float(values.mean()) if len(values) else None
