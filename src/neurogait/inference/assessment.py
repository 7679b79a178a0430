"""Assess one raw walk with a model. `predict`, the web app and the MLflow model all ask here."""

from dataclasses import dataclass

import numpy as np

from neurogait.data.cohort import Walk
from neurogait.features.representation import Representation, Windows
from neurogait.inference.explanation import Reason, reasons, unusual_walk_warning
from neurogait.inference.model import TrainedModel
from neurogait.inference.screening import require_columns, screened

SHORT_SHARE = 0.75  # of the model's window
SIMULATED = "This model was trained on SIMULATED people. Its result says nothing about a real person."
UNCALIBRATED = "This model is not calibrated. Its probabilities rank the groups, and may be far too sure."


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
    answer = model.task.read(model.calibrated(scores.mean(axis=0)))
    ranked = sorted(answer.probabilities.values(), reverse=True)
    warnings = [SIMULATED] if model.spec.simulated else []
    warnings += [UNCALIBRATED] if ranked and not model.spec.calibrated else []
    warnings += [*cleaned.notes, *doubts, *_shortness_warning(model.representation, cleaned, windows)]
    warnings += unusual_walk_warning(model, windows.x)
    return Assessment(
        label=answer.label,
        probabilities=answer.probabilities,
        uncertain=bool(ranked) and ranked[0] - ranked[1] < model.spec.close_call,
        warnings=tuple(warnings),
        estimate=answer.estimate,
        timeline=_timeline(model, windows, scores) if explain else (),
        explanation=reasons(model, windows.x, model.task.explained_class(answer)) if explain else (),
    )


def _shortness_warning(representation: Representation, cleaned: Walk, windows: Windows) -> list[str]:
    count, wanted = len(cleaned.strides), representation.strides_per_window
    if not wanted or len(windows.x) > 1 or count >= SHORT_SHARE * wanted:
        return []
    return [f"The walk is short: {count} strides, where the model reads {wanted} at a time. Trust it less."]


def _timeline(model: TrainedModel, windows: Windows, scores: np.ndarray) -> tuple[Window, ...]:
    rows = zip(windows.start_s.tolist(), windows.end_s.tolist(), model.calibrated(scores), strict=True)
    return tuple(Window(start, end, **vars(model.task.read(answer))) for start, end, answer in rows)
