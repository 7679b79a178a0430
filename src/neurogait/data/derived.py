"""A force recording as a walk with strides, for the models that read strides."""

from dataclasses import replace

import numpy as np
import pandas as pd

from neurogait.data.cohort import Walk
from neurogait.data.events import stride_table
from neurogait.data.screening.stride_measures import airborne_feet, as_columns

DERIVED = "The strides were derived from force. Trust the result less if the sensors are new to the model."


def with_strides(walk: Walk) -> Walk:
    assert walk.force
    table, notes = without_partial_sensor(stride_table(walk.force))
    return replace(walk, strides=table, notes=(*walk.notes, DERIVED, *notes))


def without_partial_sensor(table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Empty the phases of a foot whose sensor feels only a part of the stance, as hunt20's right one does.

    Its stride times still hold. If both feet look so, the signals are at fault, and screening says so.
    """
    feet = airborne_feet(as_columns(table))
    if len(feet) != 1:
        return table, []
    wrong = table.filter(regex=f"^{feet[0]}_(swing|stance)|^double|_step_").columns
    note = f"The {feet[0]} sensor misses much of each stance, so that foot's swing and stance are unknown."
    return table.assign(**dict.fromkeys(wrong, np.nan)), [note]
