"""Heel strike and toe-off from the force under each foot, and the stride table that follows from them.

`polarity` finds the sign of the force, and `edges` its contacts. Every model uses this one detector, so a
change to the values that come out belongs in the changelog, with the models to retrain.
"""

import numpy as np
import pandas as pd

from neurogait.data.edges import Contacts, contacts
from neurogait.data.force import Force
from neurogait.data.levels import averaged, span_of
from neurogait.data.schema import STRIDE_COLUMNS

EXTRA_COLUMNS = (
    "left_step_s",
    "right_step_s",
    "cadence_per_min",  # steps
    "left_swing_stance_ratio",
    "right_swing_stance_ratio",
)


def stride_table(force: Force) -> pd.DataFrame:
    """Return a row for each left stride, with the conventions of gaitndd's .ts files.

    Elapsed time is the heel strike that ends the left stride. The right stride is the first to end after
    the left one began, and is NaN where the right sensor gives none. Double support is the left stride
    less both swings.
    """
    return _table_of_passes(force, STRIDE_COLUMNS)


def full_table(force: Force) -> pd.DataFrame:
    """Return the rows of `stride_table`, with EXTRA_COLUMNS after the others.

    A step ends with the heel strike of the foot that names it, so a row's two steps add up to its left
    stride. Steps and cadence are NaN unless the right foot strikes exactly once in that stride.
    """
    return _table_of_passes(force, (*STRIDE_COLUMNS, *EXTRA_COLUMNS))


def contacts_in(force: Force, foot: int) -> Contacts:
    """Return the contacts of the left foot (0) or the right (1) in all passes. None lies across a seam."""
    strikes, offs = zip(*_contacts_by_pass(force, foot), strict=True)
    return np.concatenate(strikes), np.concatenate(offs)


def _contacts_by_pass(force: Force, foot: int) -> list[Contacts]:
    rate, span, found = force.sampling_rate_hz, 0.0, []
    if force.seams:  # a foot may miss the plate in one pass, whose noise must not be taken for steps
        block = max(int(rate / 50), 1)
        span = span_of(averaged(force.counts[:, foot], block), rate / block) / 2
    for start_s, one in force.passes():
        strikes, offs = contacts(one.counts[:, foot], rate, span)
        found.append((start_s + strikes, start_s + offs))
    return found


def _table_of_passes(force: Force, columns: tuple[str, ...]) -> pd.DataFrame:
    feet = zip(_contacts_by_pass(force, 0), _contacts_by_pass(force, 1), strict=True)
    table = pd.concat([table_of_contacts(left, right, columns) for left, right in feet])
    return table.set_axis(pd.RangeIndex(1, len(table) + 1))


def table_of_contacts(
    left_foot: Contacts, right_foot: Contacts, columns: tuple[str, ...] = STRIDE_COLUMNS
) -> pd.DataFrame:
    """Return the rows of `stride_table` for contacts that are known. A toe-off that is not known is NaN."""
    (left, left_off), (right, right_off) = left_foot, right_foot
    found = {"elapsed_s": left[1:], "left_stride_s": np.diff(left), "left_swing_s": left[1:] - left_off[:-1]}
    ending = np.searchsorted(right, left[:-1])
    for name, values in ("stride", np.diff(right)), ("swing", right[1:] - right_off[:-1]):
        found[f"right_{name}_s"] = np.r_[np.nan, values, np.nan][ending]
    in_turn = np.diff(np.searchsorted(right, left)) == 1
    between = np.where(in_turn, np.r_[right, np.nan][ending], np.nan)
    found |= {"left_step_s": left[1:] - between, "right_step_s": between - left[:-1]}
    found["cadence_per_min"] = np.where(in_turn, 120 / found["left_stride_s"], np.nan)
    for side in "left", "right":
        stride = found[f"{side}_stride_s"]
        found[f"{side}_stance_s"] = stride - found[f"{side}_swing_s"]
        found[f"{side}_swing_stance_ratio"] = found[f"{side}_swing_s"] / found[f"{side}_stance_s"]
        for phase in "swing", "stance":
            found[f"{side}_{phase}_pct"] = 100 * found[f"{side}_{phase}_s"] / stride
    found["double_support_s"] = found["left_stance_s"] - found["right_swing_s"]
    found["double_support_pct"] = 100 * found["double_support_s"] / found["left_stride_s"]
    rows = np.column_stack([found[column] for column in columns])
    # At either end, a right stride may only be cut off by the recording.
    rows = np.delete(rows, [i for i in (0, -1) if len(rows) and np.isnan(found["right_stride_s"][i])], axis=0)
    return pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1), columns=list(columns))
