"""What a model says about one raw walk. `predict`, the web app and the MLflow model all ask here."""

from dataclasses import dataclass

import numpy as np

from neurogait.data.cohort import Walk
from neurogait.data.schema import FORCE_COLUMNS
from neurogait.evaluation.explanation import Reason, reasons, unusual
from neurogait.evaluation.screening import lacking, refusal, screen, screen_signals
from neurogait.features.representation import Windows
from neurogait.training.model import TrainedModel

SHORT_SHARE = 0.75  # of the model's window
SIMULATED = "This model was trained on SIMULATED people. Its result says nothing about a real person."
UNCALIBRATED = "This model is not calibrated. Its probabilities rank the groups, and may be far too sure."


@dataclass(frozen=True)
class Window:
    """The result for one stretch of a walk, on the file's own clock. Neighbouring windows overlap."""

    start_s: float
    end_s: float
    label: str | None
    probabilities: dict[str, float]
    estimate: float | None = None


@dataclass(frozen=True)
class Assessment:
    """A model of severity gives an `estimate`, and no label or probabilities."""

    label: str | None
    probabilities: dict[str, float]
    uncertain: bool
    warnings: tuple[str, ...]
    estimate: float | None = None
    timeline: tuple[Window, ...] = ()
    explanation: tuple[Reason, ...] = ()


def assess(model: TrainedModel, walk: Walk, explain: bool = True) -> Assessment:
    """Raises a DataError for a walk that gets no answer. Without `explain`: no timeline and no reasons."""
    require_columns(walk, model.representation.columns(), "this model")
    cleaned = model.representation.cleaned(walk)
    doubts = screen_signals(walk) if model.representation.reads_force else screen(walk, cleaned)
    _require_one_clock(model, cleaned)
    windows = model.representation.windows(cleaned)
    scores = model.scores(windows.x)
    label, shares, estimate = _read(model, model.calibrated(scores.mean(axis=0)))
    ranked = sorted(shares.values(), reverse=True)
    warnings = [SIMULATED] if model.spec.simulated else []
    warnings += [UNCALIBRATED] if shares and not model.spec.calibrated else []
    warnings += [*cleaned.notes, *doubts, *_short(model, cleaned, windows), *unusual(model, windows.x)]
    towards = model.scale.disease if model.scale else str(label)
    return Assessment(
        label=label,
        probabilities=shares,
        uncertain=bool(ranked) and ranked[0] - ranked[1] < model.spec.close_call,
        warnings=tuple(warnings),
        estimate=estimate,
        timeline=_timeline(model, windows, scores) if explain else (),
        explanation=reasons(model, windows.x, towards) if explain else (),
    )


def require_columns(walk: Walk, columns: tuple[str, ...], needed_by: str) -> None:
    if missing := lacking(walk, columns):
        if missing[0] in FORCE_COLUMNS:
            cause = f"is a stride table, and {needed_by} reads force signals"
            raise refusal(walk, cause, "Give it a WFDB record or a force table.")
        if walk.force and walk.strides.empty:
            cause = f"is a force recording, and {needed_by} reads stride tables"
            raise refusal(walk, cause, "Give it a stride table.")
        cause = f"lacks columns that {needed_by} needs: {', '.join(missing)}"
        raise refusal(walk, cause, "Add them, or use a model that needs fewer. They are never made up.")


def _read(model: TrainedModel, answer: np.ndarray) -> tuple[str | None, dict[str, float], float | None]:
    """The label, the probabilities and the estimate."""
    if model.scale:
        return None, {}, float(answer[0])
    classes = model.spec.classes
    return classes[answer.argmax()], dict(zip(classes, answer.tolist(), strict=True)), None


def _require_one_clock(model: TrainedModel, cleaned: Walk) -> None:
    """Features that are resampled in time cannot be made across a clock that starts again."""
    if getattr(model.representation, "reading", None) == "resampled":
        falls = np.flatnonzero(np.diff(cleaned.strides["elapsed_s"].to_numpy()) < 0)
        if len(falls):
            cause = f"goes back in time at line {cleaned.strides.index[falls[0] + 1]}"
            raise refusal(cleaned, cause, "This model needs one unbroken clock. Give each walk its own file.")


def _short(model: TrainedModel, cleaned: Walk, windows: Windows) -> list[str]:
    count, wanted = len(cleaned.strides), getattr(model.representation, "window", 0)
    if model.representation.reads_force or len(windows.x) > 1 or count >= SHORT_SHARE * wanted:
        return []
    return [f"The walk is short: {count} strides, where the model reads {wanted} at a time. Trust it less."]


def _timeline(model: TrainedModel, windows: Windows, scores: np.ndarray) -> tuple[Window, ...]:
    rows = zip(windows.start_s.tolist(), windows.end_s.tolist(), model.calibrated(scores), strict=True)
    return tuple(Window(start, end, *_read(model, answer)) for start, end, answer in rows)
