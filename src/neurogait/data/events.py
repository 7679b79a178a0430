"""Heel strike and toe-off from the force under a foot, and the stride table that follows from them.

Nothing here depends on the unit or the offset: force is judged as a share of the foot's own range, and time
in seconds. The constants were chosen to match gaitndd's published tables (see `benchmarks/events.py`).
Registered models depend on the values that come out: a change needs a new feature version (see
`features.representation`).
"""

import numpy as np
import pandas as pd

from neurogait.data.force import Force
from neurogait.data.schema import STRIDE_COLUMNS

WORKING_RATE_HZ = 300.0  # slower signals are interpolated, so that one smoothing serves all
ENVELOPE_S = 3.0  # holds a whole stride, so a foot's floor and its peak are both inside it
LOADED, UNLOADED = 0.5, 0.25  # shares of the range: a contact passes the first, and ends below the second
SHORTEST_CONTACT_S = 0.08  # a shorter one is a knock in the swing
SHORTEST_SWING_S = 0.15  # a shorter one is the dip between heel and forefoot
LIFTED = 0.15  # toe-off waits for this share if the swing reaches it: a foot can rest on its toes
STRIKE_SLOPE, OFF_SLOPE = 3.0, 1.5  # ranges a second, at which an edge begins or ends
SMOOTHING_S = 0.004
BLUR_S = 0.0035  # by which smoothing moves the foot of an edge into the swing
EDGE_S = 0.02

EXTRA_COLUMNS = (
    "left_step_s",
    "right_step_s",
    "cadence_per_min",  # steps
    "left_swing_stance_ratio",
    "right_swing_stance_ratio",
)

Contacts = tuple[np.ndarray, np.ndarray]  # one foot's heel strikes, and the toe-off after each, in seconds


def contacts(signal: np.ndarray, rate_hz: float) -> Contacts:
    """Return one foot's heel strikes, and the toe-off after each, in seconds from the first sample.

    A contact that is under way at either end of the signal is left out. Invalid samples are bridged.
    """
    from scipy.ndimage import gaussian_filter1d

    rate = max(rate_hz, WORKING_RATE_HZ)
    valid = np.flatnonzero(np.isfinite(signal))
    if len(valid) < max(2, rate_hz) or rate_hz * SHORTEST_CONTACT_S < 1:  # under a second, or too coarse
        return np.empty(0), np.empty(0)
    values = np.interp(np.arange(0, len(signal) - 1, rate_hz / rate), valid, signal[valid])
    span = float(np.ptp(np.percentile(values, [5, 95])))
    if not span:
        return np.empty(0), np.empty(0)
    level = _level(values, span, round(ENVELOPE_S * rate))
    slope = gaussian_filter1d(values, SMOOTHING_S * rate, order=1) * rate / span
    rises, falls = _loaded(level, rate)
    strikes = _edge_start(rises, level < UNLOADED, slope - STRIKE_SLOPE)
    strikes = np.maximum(strikes, np.r_[0, falls][:-1])
    last = len(values) - 1  # a toe-off is a heel strike with time reversed
    early, late = (
        last - _edge_start(last - falls, level[::-1] < share, -slope[::-1] - OFF_SLOPE)
        for share in (UNLOADED, LIFTED)
    )
    following = np.r_[strikes, last][1:]
    offs = np.where(late < following, late, np.minimum(early, following))
    return strikes / rate + BLUR_S, offs / rate - BLUR_S


def _level(values: np.ndarray, span: float, width: int) -> np.ndarray:
    """Return the force from 0 at the floor nearby to 1 at the peak.

    In a pause, noise is not stretched to look like steps.
    """
    from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

    floor = uniform_filter1d(minimum_filter1d(values, width), width)
    peak = uniform_filter1d(maximum_filter1d(values, width), width)
    return np.asarray((values - floor) / np.maximum(peak - floor, span / 2))


def _loaded(level: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the last unloaded sample before each contact, and the first one after it."""
    sure = np.flatnonzero((level > LOADED) | (level < UNLOADED))
    change = np.diff((level[sure] > LOADED).astype(np.int8))
    rises, falls = sure[:-1][change > 0], sure[1:][change < 0]
    falls = falls[falls > rises.min(initial=len(level))]
    rises = rises[: len(falls)]
    lasting = falls - rises >= SHORTEST_CONTACT_S * rate
    rises, falls = rises[lasting], falls[lasting]
    dips = np.flatnonzero(rises[1:] - falls[:-1] < SHORTEST_SWING_S * rate)
    return np.delete(rises, dips + 1), np.delete(falls, dips)


def _edge_start(inside: np.ndarray, low: np.ndarray, excess: np.ndarray) -> np.ndarray:
    """From a sample on each rising edge, go back to where its slope passed the limit, between two samples."""
    calm = np.flatnonzero(np.r_[True, (low & (excess < 0))[1:-1]])
    before = calm[np.searchsorted(calm, inside, "right") - 1]
    step = excess[before + 1] - excess[before]
    return np.asarray(before + np.clip(-excess[before] / np.maximum(step, 1e-12), 0, 1))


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
    found = []
    for start_s, one in force.passes():
        strikes, offs = contacts(one.counts[:, foot], force.sampling_rate_hz)
        # A strike at a pass's very edge began before it. An unbroken walk keeps it, as its models expect.
        whole = strikes > (EDGE_S if force.seams else 0)
        found.append((start_s + strikes[whole], start_s + offs[whole]))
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
