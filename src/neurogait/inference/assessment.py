"""What a model says about one raw walk. `predict`, the web app and the MLflow model all ask here."""

from dataclasses import dataclass, replace

import numpy as np

from neurogait.core.errors import DataError
from neurogait.data.cohort import Walk
from neurogait.data.derived import DERIVED, with_strides
from neurogait.data.schema import FORCE_COLUMNS, SENSOR_COLUMNS
from neurogait.features.representation import Representation, Windows
from neurogait.inference.explanation import Reason, reasons, unusual
from neurogait.inference.model import TrainedModel
from neurogait.inference.screening import (
    CHECK_FORCE,
    LONGER,
    lacking,
    refusal,
    screen,
    screen_contacts,
    screen_sensors,
    screen_signals,
)

SHORT_SHARE = 0.75  # of the model's window
SIMULATED = "This model was trained on SIMULATED people. Its result says nothing about a real person."
UNCALIBRATED = "This model is not calibrated. Its probabilities rank the groups, and may be far too sure."
GIVE_SENSORS = "Give it gaitpdb's 19 columns: time, L1 to L8, R1 to R8, and the left and right totals."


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
    cleaned, doubts = _screened(model.representation, walk)
    _require_one_clock(model, cleaned)
    windows = model.representation.windows(cleaned)
    scores = model.scores(windows.x)
    answer = model.task.read(model.calibrated(scores.mean(axis=0)))
    ranked = sorted(answer.probabilities.values(), reverse=True)
    warnings = [SIMULATED] if model.spec.simulated else []
    warnings += [UNCALIBRATED] if ranked and not model.spec.calibrated else []
    warnings += [*cleaned.notes, *doubts, *_short(model, cleaned, windows), *unusual(model, windows.x)]
    return Assessment(
        label=answer.label,
        probabilities=answer.probabilities,
        uncertain=bool(ranked) and ranked[0] - ranked[1] < model.spec.close_call,
        warnings=tuple(warnings),
        estimate=answer.estimate,
        timeline=_timeline(model, windows, scores) if explain else (),
        explanation=reasons(model, windows.x, model.task.explained_class(answer)) if explain else (),
    )


def require_columns(walk: Walk, columns: tuple[str, ...], needed_by: str) -> None:
    if missing := lacking(walk, columns):
        if not walk.force and missing[0] in (*FORCE_COLUMNS, *SENSOR_COLUMNS):
            cause = f"is a stride table, and {needed_by} reads force signals"
            insoles = any(column in SENSOR_COLUMNS for column in columns)
            raise refusal(walk, cause, GIVE_SENSORS if insoles else "Give it a WFDB record or a force table.")
        if walk.force and walk.force.sensors is None and missing[0] in SENSOR_COLUMNS:
            cause = f"has only the total force under each foot, and {needed_by} reads eight sensors a foot"
            raise refusal(walk, cause, GIVE_SENSORS)
        cause = f"lacks columns that {needed_by} needs: {', '.join(missing)}"
        raise refusal(walk, cause, "Add them, or use a model that needs fewer. They are never made up.")


def _screened(representation: Representation, walk: Walk) -> tuple[Walk, list[str]]:
    """The cleaned walk, with strides from its force if the model needs them, and the doubts about it."""
    if not (representation.reads_force or (walk.force and walk.strides.empty)):
        cleaned = representation.cleaned(walk)
        return cleaned, screen(walk, cleaned)
    doubts = screen_signals(walk)
    doubts += screen_sensors(walk) if SENSOR_COLUMNS[0] in representation.columns() else []
    if not (of_strides := representation.of_strides()):
        return representation.cleaned(walk), doubts
    walk = with_strides(walk)
    screen_contacts(walk)
    cleaned = of_strides.cleaned(walk)
    if representation.reads_force:  # it was trained on derived strides, so they are no cause for doubt
        cleaned = replace(cleaned, notes=tuple(note for note in cleaned.notes if note != DERIVED))
    try:
        return cleaned, doubts + screen(walk, cleaned)
    except DataError as error:  # advice on a table's columns would not help
        remedy = LONGER if error.remedy == LONGER else CHECK_FORCE
        error.remedy = f"The strides were derived from its force. {remedy}"
        raise


def _require_one_clock(model: TrainedModel, cleaned: Walk) -> None:
    """Features that are resampled in time cannot be made across a clock that starts again."""
    if getattr(model.representation, "reading", None) == "resampled":
        falls = np.flatnonzero(np.diff(cleaned.strides["elapsed_s"].to_numpy()) < 0)
        if len(falls):
            cause = f"goes back in time at line {cleaned.strides.index[falls[0] + 1]}"
            raise refusal(cleaned, cause, "This model needs one unbroken clock. Give each walk its own file.")


def _short(model: TrainedModel, cleaned: Walk, windows: Windows) -> list[str]:
    count, wanted = len(cleaned.strides), getattr(model.representation, "window", 0)
    if not model.representation.of_strides() or len(windows.x) > 1 or count >= SHORT_SHARE * wanted:
        return []
    return [f"The walk is short: {count} strides, where the model reads {wanted} at a time. Trust it less."]


def _timeline(model: TrainedModel, windows: Windows, scores: np.ndarray) -> tuple[Window, ...]:
    rows = zip(windows.start_s.tolist(), windows.end_s.tolist(), model.calibrated(scores), strict=True)
    return tuple(Window(start, end, **vars(model.task.read(answer))) for start, end, answer in rows)
