"""Measure how far each feature moved a result. That describes the model, and not the causes of disease."""

from typing import Any

import numpy as np

from neurogait.features.samples import Samples
from neurogait.inference.model import TrainedModel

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
