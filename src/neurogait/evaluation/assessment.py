"""What a model says about one raw walk. `predict`, the web app and the MLflow model all ask here."""

from dataclasses import dataclass

import numpy as np

from neurogait.data.cohort import Walk
from neurogait.evaluation.explanation import Reason, reasons, unusual
from neurogait.evaluation.screening import lacking, refusal, screen
from neurogait.features.representation import Windows
from neurogait.training.model import TrainedModel

SHORT_SHARE = 0.75  # of the model's window
SIMULATED = "This model was trained on SIMULATED people. Its result says nothing about a real person."


@dataclass(frozen=True)
class Window:
    """The result for one stretch of a walk, on the file's own clock. Neighbouring windows overlap."""

    start_s: float
    end_s: float
    label: str
    probabilities: dict[str, float]


@dataclass(frozen=True)
class Assessment:
    label: str
    probabilities: dict[str, float]
    uncertain: bool
    warnings: tuple[str, ...]
    timeline: tuple[Window, ...] = ()
    explanation: tuple[Reason, ...] = ()


def assess(model: TrainedModel, walk: Walk, explain: bool = True) -> Assessment:
    """Raises a DataError for a walk that gets no answer. Without `explain`: no timeline and no reasons."""
    require_columns(walk, model.representation.columns(), "this model")
    cleaned = model.representation.cleaned(walk)
    doubts = screen(walk, cleaned)
    _require_one_clock(model, cleaned)
    windows = model.representation.windows(cleaned)
    scores = model.scores(windows.x)
    shares = dict(zip(model.spec.classes, model.calibrated(scores.mean(axis=0)).tolist(), strict=True))
    first, second = sorted(shares, key=shares.__getitem__, reverse=True)[:2]
    warnings = [SIMULATED] if model.spec.simulated else []
    warnings += [*cleaned.notes, *doubts, *_short(model, cleaned, windows), *unusual(model, windows.x)]
    return Assessment(
        label=first,
        probabilities=shares,
        uncertain=shares[first] - shares[second] < model.spec.close_call,
        warnings=tuple(warnings),
        timeline=_timeline(model, windows, scores) if explain else (),
        explanation=reasons(model, windows.x, first) if explain else (),
    )


def require_columns(walk: Walk, columns: tuple[str, ...], needed_by: str) -> None:
    if missing := lacking(walk, columns):
        cause = f"lacks columns that {needed_by} needs: {', '.join(missing)}"
        raise refusal(walk, cause, "Add them, or use a model that needs fewer. They are never made up.")


def _require_one_clock(model: TrainedModel, cleaned: Walk) -> None:
    """Features that are resampled in time cannot be made across a clock that starts again."""
    if getattr(model.representation, "reading", None) == "resampled":
        falls = np.flatnonzero(np.diff(cleaned.strides["elapsed_s"].to_numpy()) < 0)
        if len(falls):
            cause = f"goes back in time at line {cleaned.strides.index[falls[0] + 1]}"
            raise refusal(cleaned, cause, "This model needs one unbroken clock. Give each walk its own file.")


def _short(model: TrainedModel, cleaned: Walk, windows: Windows) -> list[str]:
    count, wanted = len(cleaned.strides), getattr(model.representation, "window", 0)
    if len(windows.x) > 1 or count >= SHORT_SHARE * wanted:
        return []
    return [f"The walk is short: {count} strides, where the model reads {wanted} at a time. Trust it less."]


def _timeline(model: TrainedModel, windows: Windows, scores: np.ndarray) -> tuple[Window, ...]:
    classes = model.spec.classes
    rows = zip(windows.start_s.tolist(), windows.end_s.tolist(), model.calibrated(scores), strict=True)
    return tuple(
        Window(start, end, classes[shares.argmax()], dict(zip(classes, shares.tolist(), strict=True)))
        for start, end, shares in rows
    )
