"""Which features moved a walk's result, and which are unlike any in training.

That describes the model, and not the causes of disease.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from neurogait.features.representation import Feature
from neurogait.features.samples import Samples
from neurogait.inference.model import TrainedModel

MOST_REASONS = 4
SMALLEST_EFFECT = 0.01  # in log odds, or in the unit of a severity's scale
# How far outside the training people's range a feature must lie, as a share of that range. With each of
# gaitndd's 64 people left out in turn, at most 2 are this far out, under any of the default features.
FAR_OUTSIDE = 0.25
MOST_UNUSUAL = 3


@dataclass(frozen=True)
class Reason:
    """A feature that moved the result towards its label or disease, with a range to compare it with.

    The range is the middle 90% of the controls whom the model was trained on. If its task has no controls,
    it is the middle 90% of all the training people, and `sentence` says so.

    Attributes:
        feature: The feature's name, which stays the same between releases.
        label: What the feature measures, in words.
        value: The feature's mean over the walk, in `unit`.
        unit: The unit of the three numbers, such as "s" or "%". It is empty for a plain number.
        control_low: The lower end of the range.
        control_high: The upper end of the range.
        sentence: The value and the range, as a sentence to show.
    """

    feature: str
    label: str
    value: float
    unit: str
    control_low: float
    control_high: float
    sentence: str


def reasons(model: TrainedModel, x: np.ndarray, label: str) -> tuple[Reason, ...]:
    """Return the features that moved the result towards `label`, strongest first.

    A feature that the walk could not give is never one of them.
    """
    features = model.representation.features()
    if not features:
        return ()
    values, reference = x.mean(axis=0, dtype=float), model.spec.reference
    sizes = np.where(np.isnan(values), 0, effects(model, x, label))
    whose = "the controls'" if model.task.has_controls else "the training people's"
    return tuple(
        _reason(features[i], whose, values[i], reference.control_low[i], reference.control_high[i])
        for i in np.argsort(-sizes, kind="stable")[:MOST_REASONS]
        if sizes[i] >= SMALLEST_EFFECT
    )


def unusual_walk_warning(model: TrainedModel, x: np.ndarray) -> list[str]:
    """Return a warning if the walk lies well outside the people whom the model was trained on."""
    values, reference = model.representation.named(x).mean(axis=0, dtype=float), model.spec.reference
    lowest, highest = np.array(reference.lowest), np.array(reference.highest)
    outside = np.nan_to_num(np.maximum(lowest - values, values - highest))
    # A feature that never varied in training has no range to be measured against.
    excess = np.divide(outside, highest - lowest, out=np.zeros_like(outside), where=highest > lowest)
    far = [i for i in np.argsort(-excess, kind="stable") if excess[i] > FAR_OUTSIDE]
    if not far:
        return []
    sentences = ["This walk is unlike those the model was trained on, so the result may be wrong."]
    for i in far[:MOST_UNUSUAL]:
        feature = model.representation.features()[i]
        value, low, high = (amount(feature.shown(v[i]), feature.unit) for v in (values, lowest, highest))
        sentences.append(f"{feature.label}: {value}, against {low} to {high} in training.")
    if len(far) > MOST_UNUSUAL:
        sentences.append(f"In all, {len(far)} measures are far out of range.")
    return [" ".join(sentences)]


def amount(value: float, unit: str, more_digits: int = 0) -> str:
    """Return a value with its unit, rounded for a reader."""
    number = f"{value:z.{(1 if abs(value) >= 10 else 2) + more_digits}f}"
    return f"{number}{unit}" if unit in ("", "%") else f"{number} {unit}"


def _reason(feature: Feature, whose: str, *measures: float) -> Reason:
    value, low, high = map(feature.shown, measures)
    where = "above" if value > high else "below" if value < low else "within"
    for more_digits in range(3):  # so that a value just outside the range does not read as one of its ends
        own, *ends = (amount(number, feature.unit, more_digits) for number in (value, low, high))
        if where == "within" or own not in ends:
            break
    sentence = f"{feature.label}: {own}, {where} {whose} range of {' to '.join(ends)}."
    return Reason(feature.name, feature.label, value, feature.unit, low, high, sentence)


PROBED_WINDOWS = 5


def effects(model: TrainedModel, x: np.ndarray, label: str) -> np.ndarray:
    """Return how far the log odds of `label` fall when each feature takes the other classes' typical value.

    For a severity, `label` is the disease, and the fall is that of the estimate, in the scale's unit.
    """
    x = x[np.unique(np.linspace(0, len(x) - 1, PROBED_WINDOWS).astype(int))]
    count = x.shape[1]
    probes = np.tile(x, (count + 1, 1, 1))
    probes[np.arange(count), :, np.arange(count)] = np.array(model.spec.reference.others[label])[:, None]
    pooled = model.scores(probes.reshape(-1, count)).reshape(count + 1, len(x), -1).mean(axis=1)
    evidence = model.task.evidence(pooled, model.spec.temperature, label)
    return np.asarray(evidence[-1] - evidence[:-1])


def importance(model: TrainedModel, samples: Samples, y: np.ndarray) -> list[dict[str, Any]]:
    """Return the mean size of each feature's effect over the training people, largest first."""
    people = np.flatnonzero(y >= 0)
    each = [effects(model, samples.x[samples.person == i], model.spec.classes[y[i]]) for i in people]
    sizes = zip(model.representation.features(), np.abs(each).mean(axis=0), strict=True)
    ranked = sorted(sizes, key=lambda pair: -pair[1])
    return [{"name": feature.name, "label": feature.label, "effect": float(size)} for feature, size in ranked]
