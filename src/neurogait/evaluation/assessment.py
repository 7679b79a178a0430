"""What a model says about one raw walk."""

from dataclasses import dataclass

from neurogait.data.cleaning import clean
from neurogait.data.cohort import Walk
from neurogait.training.model import TrainedModel


@dataclass(frozen=True)
class Assessment:
    label: str
    probabilities: dict[str, float]
    uncertain: bool
    warnings: tuple[str, ...]


def assess(model: TrainedModel, walk: Walk, explain: bool = True) -> Assessment:
    cleaned = clean(walk)
    shares = dict(zip(model.spec.classes, model.probabilities([cleaned]).tolist(), strict=True))
    first, second = sorted(shares, key=shares.__getitem__, reverse=True)[:2]
    return Assessment(first, shares, shares[first] - shares[second] < model.spec.close_call, cleaned.notes)
