"""A walk's features in gait terms: those that moved its result, and those unlike any in training."""

from dataclasses import dataclass

import numpy as np

from neurogait.features.representation import Feature
from neurogait.inference.attribution import effects
from neurogait.inference.model import TrainedModel

MOST_REASONS = 4
SMALLEST_EFFECT = 0.01  # in log odds, or in the unit of a severity's scale
# How far outside the training people's range a feature must lie, as a share of that range. With each of
# gaitndd's 64 people left out in turn, at most 2 are this far out, under any of the default features.
FAR_OUTSIDE = 0.25
MOST_UNUSUAL = 3


@dataclass(frozen=True)
class Reason:
    """A feature that moved the result towards its label or disease, beside the middle 90% of the controls."""

    feature: str
    label: str
    value: float
    unit: str
    control_low: float
    control_high: float
    sentence: str


def reasons(model: TrainedModel, x: np.ndarray, label: str) -> tuple[Reason, ...]:
    """Strongest first. A feature that the walk could not give is never one of them."""
    features = model.representation.features()
    if not features:
        return ()
    values, reference = x.mean(axis=0, dtype=float), model.spec.reference
    sizes = np.where(np.isnan(values), 0, effects(model, x, label))
    return tuple(
        _reason(features[i], values[i], reference.control_low[i], reference.control_high[i])
        for i in np.argsort(-sizes, kind="stable")[:MOST_REASONS]
        if sizes[i] >= SMALLEST_EFFECT
    )


def unusual(model: TrainedModel, x: np.ndarray) -> list[str]:
    """A warning if the walk lies well outside the people whom the model was trained on."""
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
    number = f"{value:z.{(1 if abs(value) >= 10 else 2) + more_digits}f}"
    return f"{number}{unit}" if unit in ("", "%") else f"{number} {unit}"


def _reason(feature: Feature, *measures: float) -> Reason:
    value, low, high = map(feature.shown, measures)
    where = "above" if value > high else "below" if value < low else "within"
    for more_digits in range(3):  # so that a value just outside the range does not read as one of its ends
        own, *ends = (amount(number, feature.unit, more_digits) for number in (value, low, high))
        if where == "within" or own not in ends:
            break
    sentence = f"{feature.label}: {own}, {where} the controls' range of {' to '.join(ends)}."
    return Reason(feature.name, feature.label, value, feature.unit, low, high, sentence)
