"""Clean a raw walk for one representation, and screen the parts of it that the representation reads."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import compress

import numpy as np

from neurogait.core.errors import DataError
from neurogait.data.cohort import Walk
from neurogait.data.events import DERIVED, with_strides
from neurogait.data.rules.force import CHECK_WHOLE_FOOT
from neurogait.data.rules.strides import RECORD_LONGER
from neurogait.data.schema import FORCE_COLUMNS, SENSOR_COLUMNS, STRIDE_COLUMNS
from neurogait.data.screening import refusal, screen_contacts, screen_force, screen_sensors, screen_strides
from neurogait.features.representation import Representation

GIVE_SENSORS = "Give it gaitpdb's 19 columns: time, L1 to L8, R1 to R8, and the left and right totals."


def lacking(walk: Walk, columns: Iterable[str]) -> list[str]:
    """Return those of `columns` that a raw walk does not have.

    A column without a single value counts as absent. Force stands for every stride column, as they can all
    be derived from it.
    """
    filled = set(walk.strides.columns[~np.isnan(walk.strides.to_numpy(float)).all(axis=0)])
    if walk.force:
        filled.update(FORCE_COLUMNS, STRIDE_COLUMNS if walk.strides.empty else ())
        if walk.force.sensors is not None:
            filled.update(compress(SENSOR_COLUMNS, ~np.isnan(walk.force.sensors).all(axis=0)))
    return [column for column in columns if column not in filled]


def require_columns(walk: Walk, columns: tuple[str, ...], needed_by: str) -> None:
    """Refuse a walk that lacks any of `columns`. `needed_by` names the model in the message."""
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


def screened(representation: Representation, walk: Walk) -> tuple[Walk, list[str]]:
    """Return the cleaned walk, with strides from its force if they are needed, and the warnings about it.

    Raises:
        DataError: If the walk gets no answer.
    """
    if representation.reads_force or (walk.force and walk.strides.empty):
        cleaned, warnings = _screened_force(representation, walk)
    else:
        cleaned, warnings = screen_strides(walk, representation.cleaned(walk))
    if representation.needs_unbroken_clock and representation.stride_representation():
        _require_unbroken_clock(cleaned)
    return cleaned, warnings


def _screened_force(representation: Representation, walk: Walk) -> tuple[Walk, list[str]]:
    warnings = screen_force(walk)
    warnings += screen_sensors(walk) if SENSOR_COLUMNS[0] in representation.columns() else []
    if not (stride_part := representation.stride_representation()):
        return representation.cleaned(walk), warnings
    walk = with_strides(walk)
    screen_contacts(walk)
    cleaned = stride_part.cleaned(walk)
    if representation.reads_force:  # it was trained on derived strides, so they are no cause for doubt
        cleaned = replace(cleaned, notes=tuple(note for note in cleaned.notes if note != DERIVED))
    try:
        cleaned, doubts = screen_strides(walk, cleaned)
        return cleaned, warnings + doubts
    except DataError as error:  # advice on a table's columns would not help
        remedy = RECORD_LONGER if error.remedy == RECORD_LONGER else CHECK_WHOLE_FOOT
        error.remedy = f"The strides were derived from its force. {remedy}"
        raise


def _require_unbroken_clock(cleaned: Walk) -> None:
    falls = np.flatnonzero(np.diff(cleaned.strides["elapsed_s"].to_numpy()) < 0)
    if len(falls):
        cause = f"goes back in time at line {cleaned.strides.index[falls[0] + 1]}"
        raise refusal(cleaned, cause, "This model needs one unbroken clock. Give each walk its own file.")
