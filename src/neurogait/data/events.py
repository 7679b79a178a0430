"""Detect heel strikes and toe-offs in the force under each foot, and make the table of strides from them.

Every model uses this one detector, so a change to its values belongs in the changelog, with the models to
retrain. Within it, force is a share of the foot's range, and a slope is in ranges a second. The constants
were chosen on the recordings and simulations of `benchmarks/events.py`.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from neurogait.data.cohort import Walk
from neurogait.data.force import Force, averaged
from neurogait.data.rules.measures import airborne_feet
from neurogait.data.schema import STRIDE_COLUMNS

ENVELOPE_S = 3.0  # holds a whole stride, so a foot's floor and its peak are both inside it
ENVELOPE_BLOCKS = 13
BRIEFEST_LOAD_S = 0.25  # a peak that lasts this long in all is a load, however long the sensor rests
LOADED, UNLOADED = 0.5, 0.25  # shares of the range: a contact passes the first, and ends below the second

WORKING_RATE_HZ = 250  # a signal of twice this rate or more is averaged down
SMOOTHING_S = 0.004
SHORTEST_CONTACT_S = 0.08  # a shorter one is a knock in the swing
SHORTEST_SWING_S = 0.15  # a shorter one is the dip between heel and forefoot
CUT_OFF_S = 0.02  # a heel strike so soon after the first sample may have come before it

EDGE_S = (0.5, 0.05)  # an edge is sought from so long before it passes UNLOADED, until so long after
RISE = (0.04, 0.15)  # the least and the most that force must rise to have left its floor
WANDERS = 6.0  # between those, it is so many times what the floor wanders in mid-swing
HIGHEST_FLOOR = 0.2  # an insole's floor can creep up this far before the heel lands
STRIKE_SLOPE, OFF_SLOPE = 2.5, 1.3  # at which a rise counts as steep
SLOW_SHARE = 0.55  # on a slow edge, this share of its own steepest slope is enough
NOISES = 2.0  # a noisy edge is smoothed over the time that it takes to rise by so many times the noise
FLOOR_S = 0.05  # before the corner, over which the floor is measured
TANGENT_AT = 0.03  # above the floor

Contacts = tuple[np.ndarray, np.ndarray]  # one foot's heel strikes, and the toe-off after each, in seconds

EXTRA_COLUMNS = (
    "left_step_s",
    "right_step_s",
    "cadence_per_min",  # steps
    "left_swing_stance_ratio",
    "right_swing_stance_ratio",
)

DERIVED = "The strides were derived from force. Trust the result less if the sensors are new to the model."


def span_of(values: np.ndarray, rate_hz: float) -> float:
    """Return the usual distance from floor to peak, or a part of it where the load is rare."""
    if not len(values):
        return 0.0
    rare = max(100 * (1 - BRIEFEST_LOAD_S * rate_hz / len(values)), 95)
    low, high, highest = np.percentile(values[:: max(int(rate_hz / 50), 1)], [5, 95, rare])
    return float(max(high - low, (highest - low) / 4))


def level_of(values: np.ndarray, rate_hz: float, span: float) -> np.ndarray:
    """Return the force from 0 at the floor nearby to 1 at the peak.

    The range is at least half of `span`, so that noise in a pause is not stretched to look like steps.
    """
    block = max(round(ENVELOPE_S * rate_hz / ENVELOPE_BLOCKS), 1)
    starts = np.arange(0, len(values), block)

    def nearby(blocks: np.ndarray) -> np.ndarray:
        return sliding_window_view(np.pad(blocks, ENVELOPE_BLOCKS // 2, "reflect"), ENVELOPE_BLOCKS)

    floor, peak = (
        nearby(extreme.reduce(nearby(extreme.reduceat(values, starts)), axis=1)).mean(axis=1)
        for extreme in (np.minimum, np.maximum)
    )

    def between(blocks: np.ndarray) -> np.ndarray:
        """Return a value for each sample, on straight lines from the middle of one block to the next."""
        ends = np.r_[blocks[0], blocks, blocks[-1]][:, None]
        lines = ends[:-1] + np.diff(ends, axis=0) * (np.arange(block, dtype=np.float32) / block)
        return np.asarray(lines.ravel()[block // 2 :][: len(values)])

    return np.asarray((values - between(floor)) / between(np.maximum(peak - floor, span / 2)))


def contacts(signal: np.ndarray, rate_hz: float, least_span: float = 0.0) -> Contacts:
    """Return one foot's heel strikes, and the toe-off after each, in seconds from the first sample.

    The signal rises with the load. A contact that is under way at either end of it is left out, and invalid
    samples are bridged. `least_span` is a range known from elsewhere, for a signal that may bear no load.
    """
    block = max(int(rate_hz / WORKING_RATE_HZ), 1)
    values, rate = averaged(signal, block), rate_hz / block
    if len(values) < 2 * SHORTEST_SWING_S * rate or rate * SHORTEST_CONTACT_S < 1:  # too short or too coarse
        return np.empty(0), np.empty(0)
    span = max(span_of(values, rate), least_span)
    if span <= 1e-6 * abs(values[0]):  # constant, but for rounding
        return np.empty(0), np.empty(0)
    level = level_of(_smoothed(values, SMOOTHING_S * rate), rate, span)
    rises, falls = _loaded(level, rate)
    if not len(rises):
        return np.empty(0), np.empty(0)
    last, rest = len(level) - 1, _rest(level, falls[:-1], rises[1:])
    strikes = _departures(level, rate, np.r_[0, falls[:-1]], rises, rest, STRIKE_SLOPE)
    # A toe-off is a heel strike with time reversed.
    offs = last - _departures(level[::-1], rate, last - np.r_[rises[1:], last], last - falls, rest, OFF_SLOPE)
    strikes[1:] = np.maximum(strikes[1:], offs[:-1] + 0.5)
    whole, first_s = strikes > CUT_OFF_S * rate, (block - 1) / 2 / rate_hz
    return first_s + strikes[whole] / rate, first_s + offs[whole] / rate


def _smoothed(values: np.ndarray, sigma: float) -> np.ndarray:
    reach = int(3 * sigma)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return np.convolve(np.pad(values, reach, "edge"), (weights / weights.sum()).astype(values.dtype), "valid")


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


def _rest(level: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> tuple[float, float]:
    """Return how far the floor wanders in the middle of a typical swing, and the noise about it."""
    if not len(starts):
        return 0.0, 0.0
    places = starts[:, None] + (ends - starts)[:, None] * np.linspace(0.25, 0.75, 48)
    thirds = level[places.astype(int)].reshape(-1, 3, 16)
    return float(np.median(np.ptp(thirds.mean(axis=2), axis=1))), float(np.median(thirds.std(axis=2)))


def _departures(
    level: np.ndarray,
    rate: float,
    starts: np.ndarray,
    ends: np.ndarray,
    rest: tuple[float, float],
    steep_slope: float,
) -> np.ndarray:
    """Return where force leaves its floor at the end of each swing, between two samples.

    That is the foot of the first steep rise which force does not take back. So a pause or a dip further up
    does not delay it, and neither noise, a knock nor a creeping floor brings it forward.
    """
    wander, noise = rest
    before, after = (round(seconds * rate) for seconds in EDGE_S)
    rows, steps = np.arange(len(ends)), np.arange(before + after + 1)
    samples = np.clip(ends[:, None] - before + steps, starts[:, None], len(level) - 1)

    some = level[samples[:: len(ends) // 20 + 1]]
    blur = NOISES * noise / np.median(_climb(some, RISE[1])[2])
    edges = (_smoothed(level, blur) if blur > SMOOTHING_S * rate else level)[samples]

    rise = float(np.clip(WANDERS * wander, *RISE))
    kept, took, steepest = _climb(edges, rise)
    steep = np.minimum(steep_slope / rate, SLOW_SHARE * steepest)
    later = np.minimum(steps + 4 * rise / steep, steps[-1]).astype(int)
    goes_on = np.take_along_axis(kept, later, axis=1) >= kept + 2 * rise  # twice as far, at half the slope
    first = ((took * steep <= rise) & goes_on | (steps == before)).argmax(axis=1, keepdims=True)
    in_rise = (steps >= first) & (steps <= first + np.take_along_axis(took, first, axis=1))
    corner = np.where(in_rise, edges - steep * steps, np.inf).argmin(axis=1)
    resting = np.take_along_axis(
        edges, (corner[:, None] - np.arange(FLOOR_S * rate).astype(int)).clip(0), axis=1
    )
    floor = np.maximum(edges[rows, corner], np.median(resting, axis=1))

    # Smoothing and sampling round the corner off. The tangent just above it still points to where it was.
    above = (kept <= floor[:, None] + TANGENT_AT).sum(axis=1).clip(1, len(steps) - 2)
    low, high, higher = (edges[rows, above + step] for step in (-1, 0, 1))
    slope = np.maximum(high - low, higher - high).clip(1e-9)
    foot = samples[rows, above] - (high - floor) / slope
    return np.asarray(np.clip(foot, samples[rows, corner], ends + 1))


def _climb(edges: np.ndarray, rise: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Measure rising edges, a row for each.

    Returns:
        The force below which an edge never falls again, the samples which that takes to gain `rise` from
        each sample, and the steepest such gain that starts near the floor, in ranges a sample.
    """
    kept = np.minimum.accumulate(edges[:, ::-1], axis=1)[:, ::-1]
    places = np.arange(kept.size, dtype=float).reshape(kept.shape)
    line = 1e-9 * places  # all rows end to end, and rising throughout
    line += np.arange(len(kept))[:, None] * (np.ptp(kept) + 1.0)
    line += kept
    took = np.interp(line + rise, line.ravel(), places.ravel())
    took -= places
    took[kept + rise > kept[:, -1:]] = kept.shape[1]
    low = kept <= kept[:, :1] + HIGHEST_FLOOR
    return kept, took, rise / took.min(axis=1, keepdims=True, where=low, initial=kept.shape[1])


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


def with_strides(walk: Walk) -> Walk:
    """Return a walk with the strides that are detected in its force, and a note that says so."""
    assert walk.force
    table, notes = without_partial_sensor(stride_table(walk.force))
    return replace(walk, strides=table, notes=(*walk.notes, DERIVED, *notes))


def without_partial_sensor(table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Empty the phases of a foot whose sensor feels only a part of the stance, as hunt20's right one does.

    Its stride times still hold. If both feet look so, the signals are at fault, and screening says so.
    """
    feet = airborne_feet(table)
    if len(feet) != 1:
        return table, []
    wrong = table.filter(regex=f"^{feet[0]}_(swing|stance)|^double|_step_").columns
    note = f"The {feet[0]} sensor misses much of each stance, so that foot's swing and stance are unknown."
    return table.assign(**dict.fromkeys(wrong, np.nan)), [note]
