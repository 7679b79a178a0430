"""Assess one raw walk with a model. `predict`, the web app and the MLflow model all ask here."""

from dataclasses import dataclass

import numpy as np

from neurogait.data.cohort import Walk
from neurogait.data.diagnoses import CONTROL
from neurogait.features.representation import Representation, Windows
from neurogait.inference.explanation import Reason, reasons, unusual_walk_warning
from neurogait.inference.model import TrainedModel
from neurogait.inference.screening import require_columns, screened
from neurogait.inference.sets import best_support

SHORT_SHARE = 0.75  # of the model's window
SIMULATED = "This model was trained on SIMULATED people. Its result says nothing about a real person."
UNCALIBRATED = "This model is not calibrated. Its probabilities rank the groups, and may be far too sure."
IN_TRAINING = (
    "The model was trained on this walk, so its result says nothing about how it does on new people."
)


@dataclass(frozen=True)
class Window:
    """The result for one stretch of a walk, on the file's own clock. Neighbouring windows can overlap.

    Attributes:
        start_s: The time at which the stretch starts, in seconds.
        end_s: The time at which it ends.
        label: The most probable class in this stretch, or None for a model of severity.
        probabilities: The probability of each class. It is empty for a model of severity.
        estimate: The severity in this stretch, or None for a model of classes.
    """

    start_s: float
    end_s: float
    label: str | None
    probabilities: dict[str, float]
    estimate: float | None = None


@dataclass(frozen=True)
class Assessment:
    """A model's answer for one walk, with its warnings and reasons.

    A model of severity gives an `estimate`, and no label or probabilities.
    """

    label: str | None
    probabilities: dict[str, float]
    uncertain: bool
    warnings: tuple[str, ...]
    estimate: float | None = None
    timeline: tuple[Window, ...] = ()
    explanation: tuple[Reason, ...] = ()
    plausible: list[str] | None = None  # None if the model has no sets
    unfamiliar: bool = False  # a warning says that the walk is unlike the training data
    in_training: bool = False


def assess(model: TrainedModel, walk: Walk, explain: bool = True) -> Assessment:
    """Return what a model says about a raw walk. Stored MLflow models call this.

    Args:
        model: The model to ask.
        walk: The walk as it was read, before cleaning.
        explain: Whether to work out the timeline and the reasons, which takes longer.

    Raises:
        DataError: If the walk gets no answer.
    """
    require_columns(walk, model.representation.columns(), "this model")
    cleaned, doubts = screened(model.representation, walk)
    windows = model.representation.checked_windows(cleaned)
    scores = model.scores(windows.x)
    plain = model.calibrated(scores.mean(axis=0))
    answer = model.task.read(plain)
    plausible, excuses = _under_variations(model, windows.x, plain)
    unfamiliar = [*excuses, *unusual_walk_warning(model, windows.x)]
    known = model.training_walks
    in_training = bool(known and known.holds(cleaned if walk.strides.empty else walk))
    ranked = sorted(answer.probabilities.values(), reverse=True)
    warnings = [SIMULATED] if model.spec.simulated else []
    warnings += [IN_TRAINING] if in_training else []
    warnings += [UNCALIBRATED] if ranked and not model.spec.calibrated else []
    warnings += [*cleaned.notes, *doubts, *_shortness_warning(model.representation, cleaned, windows)]
    warnings += unfamiliar
    return Assessment(
        label=answer.label,
        probabilities=answer.probabilities,
        uncertain=bool(ranked) and ranked[0] - ranked[1] < model.spec.close_call,
        warnings=tuple(warnings),
        estimate=answer.estimate,
        timeline=_timeline(model, windows, scores) if explain else (),
        explanation=reasons(model, windows.x, model.task.explained_class(answer)) if explain else (),
        plausible=plausible,
        unfamiliar=bool(unfamiliar),
        in_training=in_training,
    )


def _under_variations(
    model: TrainedModel, x: np.ndarray, plain: np.ndarray
) -> tuple[list[str] | None, list[str]]:
    """Return the plausible classes, and the warning of each variation that would make the walk healthy."""
    if not model.sets:
        return None, []
    classes, variations = model.spec.classes, model.representation.variations()
    varied = [
        plain if np.array_equal(changed := one.apply(x), x, equal_nan=True) else model.answer(changed)
        for one in variations
    ]
    excuses = [
        one.excuse
        for one, answer in zip(variations, varied, strict=True)
        if one.excuse and classes[plain.argmax()] != CONTROL == classes[answer.argmax()]
    ]
    return model.sets.plausible(classes, best_support(classes, plain, variations, varied)), excuses


def _shortness_warning(representation: Representation, cleaned: Walk, windows: Windows) -> list[str]:
    count, wanted = len(cleaned.strides), representation.strides_per_window
    if not wanted or len(windows.x) > 1 or count >= SHORT_SHARE * wanted:
        return []
    return [f"The walk is short: {count} strides, where the model reads {wanted} at a time. Trust it less."]


def _timeline(model: TrainedModel, windows: Windows, scores: np.ndarray) -> tuple[Window, ...]:
    rows = zip(windows.start_s.tolist(), windows.end_s.tolist(), model.calibrated(scores), strict=True)
    return tuple(Window(start, end, **vars(model.task.read(answer))) for start, end, answer in rows)
