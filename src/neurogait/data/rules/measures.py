"""The measures of strides on which the rules in `strides` set limits.

A measure that needs a column which the table lacks is NaN, and NaN breaks no limit.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from neurogait.data.cleaning import (
    FEWEST_STEADY,
    MIN_STRIDES,
    STRIDE_RANGE_S,
    is_steady,
    middle,
    tick_s,
    value_range,
)
from neurogait.data.cohort import Walk
from neurogait.data.schema import SIDES, STRIDE_COLUMNS

PHASES = ("left_swing", "right_swing", "left_stance", "right_stance", "double_support")
MOST_IN_AIR_PCT = 50.0  # people swing a foot for 20% to 45% of a stride
PACE_RANGE = (0.8, 1.25)  # the seconds by which a raw walk's clock may advance for each second of strides
PACE_SPANS = (1, 8, 10)  # in rows: the short one forgives removed strides, the long ones a rounded clock
LEAST_RANK_CORRELATION = 0.2  # of two series of strides that are related
STUCK_STRIDES = 15  # so many equal ones in a row would make a patient seem as steady as a healthy person
COARSE_TICK_S = 0.019  # a clock this coarse repeats them by chance

Columns = Mapping[str, np.ndarray]  # which are much quicker to work with than a DataFrame's
Measures = dict[str, Any]


def walk_measures(walk: Walk, needed: Sequence[str]) -> Measures:
    """Measure a raw walk as a whole. The name of a stride column stands for its median."""
    strides, longest = walk.strides, STRIDE_RANGE_S[1]
    blank = np.argwhere(np.isnan(strides.to_numpy()))  # each empty cell's row and column
    blank_rows = len(set(blank[:, 0]))
    found: Measures = {
        "rows": len(strides),
        "lacking": ", ".join(column for column in needed if column not in strides) or None,
        "blank_rows": blank_rows,
        "blank_share": blank_rows / max(len(strides), 1),
        "first_blank": blank_rows and f"{strides.columns[blank[0, 1]]} on line {strides.index[blank[0, 0]]}",
    }
    rows = _without_filler(strides.reindex(columns=list(STRIDE_COLUMNS)))
    rows = rows.where(np.isfinite(rows))
    if rows.empty:
        return found
    table = _as_columns(rows)
    found |= rows.median().items()
    for phase in PHASES:
        seconds, percent = found[f"{phase}_s"], found[f"{phase}_pct"]
        found[f"{phase}_swapped"] = (
            np.nan if np.isnan(seconds + percent) else float(seconds > longest >= percent)
        )
    for side, stride in _feet(table).items():
        found[f"{side}_in_air_pct"] = _in_air_pct(table, side)
        found[f"{side}_pace"] = _typical_pace(table["elapsed_s"], stride)
        found[f"{side}_pauses"] = np.mean(stride > longest)
    return found


def row_measures(rows: pd.DataFrame) -> pd.DataFrame:
    """Add the measures of each raw row to a table that has every stride column, and each row's `walk`."""
    rows = _without_filler(rows)
    infinite = np.isinf(rows[list(STRIDE_COLUMNS)])
    rows = rows.replace([np.inf, -np.inf], np.nan)  # so that one bad cell breaks one rule
    table = _as_columns(rows[list(STRIDE_COLUMNS)])
    previous = rows.groupby("walk")["elapsed_s"].ffill().groupby(rows["walk"]).shift()
    found: Measures = {
        "infinite": infinite.sum(axis=1),
        "first_infinite": infinite.columns[infinite.to_numpy().argmax(axis=1)],
        "previous_s": previous,
        "advance_s": rows["elapsed_s"] - previous,
    }
    for side in SIDES:
        found[f"{side}_gap_s"] = _phase_gap_s(table, side)
        found[f"{side}_total_pct"] = table[f"{side}_swing_pct"] + table[f"{side}_stance_pct"]
    for phase in PHASES:
        sides = _sides_of(phase)
        found[f"{phase}_share"] = _share_pct(table, phase, sides[0])
        found[f"{phase}_error"] = _percent_error(table, phase)
        excess = rows[f"{phase}_s"] - rows[[f"{side}_stride_s" for side in sides]].max(axis=1)
        found[f"{phase}_excess_s"] = excess.where(rows[f"{phase}_pct"].isna())  # or the percentage tells
    return rows.assign(**found)


def cleaned_measures(raw: Walk, cleaned: Walk) -> Measures:
    """Measure what cleaning has left of a walk: its feet, its rows, and how much its strides vary."""
    feet, rows, kept = _feet(_as_columns(cleaned.strides)), len(raw.strides), len(cleaned.strides)
    found: Measures = {"feet": len(feet), "rows": rows, "kept": kept, "lost": rows - kept}
    found["lost_share"] = (rows - kept) / max(rows, 1)
    found["first_lost"] = str(raw.strides.index.difference(cleaned.strides.index).min())
    if rows >= MIN_STRIDES and not (feet and kept):  # a short walk is only told to be short
        found |= {"all_impossible": True, "impossible": _impossible_values(_as_columns(raw.strides))}
    spreads = {}
    for side, stride in feet.items() if kept > 1 else ():
        spreads[f"{side}_stride_s"] = float(np.ptp(stride))
        found[f"{side}_usual_spread_s"] = np.ptp(np.percentile(stride, (5, 95)))
        found[f"{side}_typical_s"] = middle(stride)
    found["steadiest"] = min(spreads, key=spreads.__getitem__, default=None)
    return found | {"spread_s": min(spreads.values(), default=np.nan)}


def gait_measures(cleaned: Walk) -> Measures:
    """Measure the typical stride of a cleaned walk that has a foot and enough strides."""
    table = _as_columns(cleaned.strides)
    feet, with_times = _feet(table), _with_phase_times(table)
    steady = int(is_steady(np.column_stack(list(feet.values()))).sum())
    paces = [pace for stride in feet.values() for pace in _paces(_column(table, "elapsed_s"), stride)]
    neither_swings = 100 - _phase_pct(table, "left", "swing") - _phase_pct(table, "right", "swing")
    found: Measures = {
        "feet": len(feet),
        "foot": next(iter(feet)),
        "steady": steady,
        "more": FEWEST_STEADY - steady,
        "pace_error": min(_typical_error(pace - 1) for pace in paces),
        "double_support_error": _typical_error(neither_swings - _column(table, "double_support_pct")),
    }
    for side, stride in feet.items():
        found[f"{side}_typical_s"] = middle(stride)
        found[f"{side}_scatter"] = _typical_error(stride / middle(stride) - 1)
        found[f"{side}_gap_s"] = _typical_error(_phase_gap_s(with_times, side))
        found[f"{side}_in_air_pct"] = _in_air_pct(table, side)
        for phase in f"{side}_swing", f"{side}_stance":
            found[f"{phase}_error_s"] = _typical_error(_percent_error(table, phase) * stride / 100)
    return found | (_between_feet(feet["left"], feet["right"]) if len(feet) == 2 else {})


def stuck_rows(cleaned: Walk) -> np.ndarray:
    """Mark the rows in which a sensor stuck, and repeated one stride time."""
    feet = list(_feet(_as_columns(cleaned.strides)).values())
    runs = [np.diff(np.flatnonzero(np.diff(stride, prepend=np.inf, append=np.inf))) for stride in feet]
    stuck = np.max([np.repeat(lengths, lengths) for lengths in runs], axis=0) >= STUCK_STRIDES
    return np.asarray(stuck & (tick_s(np.column_stack(feet)) < COARSE_TICK_S))


def airborne_feet(strides: pd.DataFrame) -> list[str]:
    """Return the feet that seem to be longer in the air than on the ground, which no walking foot is."""
    table = _as_columns(strides)
    return [side for side in SIDES if _in_air_pct(table, side) > MOST_IN_AIR_PCT]


def _without_filler(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows whose elapsed time is not 0. The others are filler, and cleaning removes them."""
    return rows[rows["elapsed_s"] != 0]


def _as_columns(table: pd.DataFrame) -> Columns:
    return dict(zip(table.columns, table.to_numpy(float).T, strict=True))


def _column(table: Columns, name: str) -> np.ndarray:
    """Return a column, or NaN for each row if the table lacks it."""
    return table[name] if name in table else np.full(len(next(iter(table.values()), ())), np.nan)


def _feet(table: Columns) -> dict[str, np.ndarray]:
    """Return the stride times of each foot that the table has, by side."""
    return {side: table[f"{side}_stride_s"] for side in SIDES if f"{side}_stride_s" in table}


def _typical_error(errors: np.ndarray) -> float:
    """Return the median size of the errors. A rounded table can lie exactly on a limit, and stays on it."""
    return round(middle(np.abs(errors)), 9)


def _impossible_values(table: Columns) -> str:
    """Return a cause that names the first column that is mostly out of range."""
    for name, values in table.items():
        low, high = value_range(name)
        if ((values >= low) & (values <= high)).mean() < 0.5:
            if name == "elapsed_s":
                return "its elapsed time is mostly missing, zero or negative"
            return (
                f"most values of {name} are missing or impossible (typically {middle(values):.3g}, "
                f"where {round(low, 3):g} to {high:g} is possible)"
            )
    return "nearly every row has a missing or impossible value"


def _paces(elapsed: np.ndarray, stride: np.ndarray) -> list[np.ndarray]:
    """Return how far the clock advances for each second of strides, over every run of each of PACE_SPANS.

    A walk keeps pace if it does so over any one of the spans.
    """
    walked = np.where(np.isnan(stride), np.nan, np.nancumsum(stride))
    with np.errstate(all="ignore"):
        return [(elapsed[span:] - elapsed[:-span]) / (walked[span:] - walked[:-span]) for span in PACE_SPANS]


def _typical_pace(elapsed: np.ndarray, stride: np.ndarray) -> float:
    """Return the median pace over the span that suits the walk best, or NaN if it has no two strides."""
    slowest, fastest = PACE_RANGE
    known = (pace[~np.isnan(pace)] for pace in _paces(elapsed, stride))
    medians = [float(np.median(pace)) for pace in known if len(pace)]
    return min(medians, key=lambda pace: (not slowest <= pace <= fastest, abs(pace - 1)), default=np.nan)


def _sides_of(phase: str) -> list[str]:
    """Return the feet whose stride a phase is part of. Double support may be given as a share of either."""
    return [side for side in SIDES if phase.startswith((side, "double"))]


def _share_pct(table: Columns, phase: str, side: str) -> np.ndarray:
    """Return the time of a phase, such as "left_swing", as a percentage of one foot's stride in each row."""
    stride = _column(table, f"{side}_stride_s")
    with np.errstate(all="ignore"):
        return 100 * (_column(table, f"{phase}_s") / np.where(stride > 0, stride, np.nan))


def _percent_error(table: Columns, phase: str) -> np.ndarray:
    """Return the points by which each row's percentage of a phase misses the share that its time gives."""
    shares = np.array([_share_pct(table, phase, side) for side in _sides_of(phase)])
    return np.asarray(np.fmin.reduce(np.abs(shares - _column(table, f"{phase}_pct"))))


def _phase_gap_s(table: Columns, side: str) -> np.ndarray:
    """Return the seconds by which swing and stance together exceed the stride in each row."""
    swing, stance, stride = (_column(table, f"{side}_{part}_s") for part in ("swing", "stance", "stride"))
    return np.asarray(swing + stance - stride)


def _with_phase_times(table: Columns) -> Columns:
    """Return the table with a time for each swing and stance that it gives only as a percentage."""
    derived = {
        f"{side}_{phase}_s": _column(table, f"{side}_{phase}_pct") * stride / 100
        for side, stride in _feet(table).items()
        for phase in ("swing", "stance")
    }
    return {**derived, **table}


def _phase_pct(table: Columns, side: str, phase: str) -> np.ndarray:
    """Return each row's swing or stance as a percentage: from its time, or else as the table gives it."""
    from_time = _share_pct(table, f"{side}_{phase}", side)
    return np.where(np.isnan(from_time), _column(table, f"{side}_{phase}_pct"), from_time)


def _in_air_pct(table: Columns, side: str) -> float:
    """Return the percentage of its typical stride that a foot is in the air, by its swing or its stance."""
    swing, stance = (middle(_phase_pct(table, side, phase)) for phase in ("swing", "stance"))
    return round(float(np.fmax(swing, 100 - stance)), 9)  # so that a share exactly at a limit stays there


def _between_feet(left: np.ndarray, right: np.ndarray) -> Measures:
    """Compare the feet. In a real walk they are coupled, since a stride overlaps two of the other foot's."""
    pairs, (shorter, longer) = right[1:] + right[:-1], sorted([middle(left), middle(right)])
    coupled = _related(left, right) or _related(left[1:], pairs) or _related(left[:-1], pairs)
    # A poor sensor can hide the tie between the feet (als7), but each stride still resembles the last.
    related = coupled or _related(left[1:], left[:-1]) or _related(right[1:], right[:-1])
    return {
        "identical_share": np.mean(left == right),
        "feet_difference": round(longer / shorter - 1, 9),
        "coupled": coupled,
        "unrelated_gap": 0 if related else _typical_error((left - right) / middle(left)),
    }


def _related(first: np.ndarray, second: np.ndarray) -> bool:
    ranks = [values.argsort(kind="stable").argsort() for values in (first, second)]
    return bool(np.corrcoef(ranks[0], ranks[1])[0, 1] >= LEAST_RANK_CORRELATION)
