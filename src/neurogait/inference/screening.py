"""Refuse a walk that no model should answer for, and say why.

The limits are far wider than the 64 walks of gaitndd need. They tell a walk from something else; whether
a walk is like those a model was trained on is a separate question, and only ever a warning.
"""

from collections.abc import Iterable, Iterator
from itertools import compress

import numpy as np

from neurogait.core.errors import DataError
from neurogait.core.text import quoted
from neurogait.data.cleaning import MIN_STRIDES, value_range
from neurogait.data.cohort import Walk
from neurogait.data.derived import airborne
from neurogait.data.force_checks import MOST_INVALID, SENSOR, likeness, screen_force, upside_down
from neurogait.data.schema import FORCE_COLUMNS, SENSOR_COLUMNS, STRIDE_COLUMNS
from neurogait.data.statistics import middle

Table = dict[str, np.ndarray]

SIDES = ("left", "right")
CONSTANT_S = 0.002  # less than one tick of a 300 Hz sensor
PACE_TOLERANCE = 0.1
PACE_SPANS = (1, 8)  # in rows: the short one forgives removed strides, the long one a rounded clock
FEET_TOLERANCE = 0.15  # between the feet's typical strides; at most 0.02 in gaitndd
WIDEST_SPREAD = 0.25  # the median distance from the typical stride, over that stride; at most 0.15
SLACK_S = 0.03
SLACK_DOUBLE_PCT = 15.0  # at most 5
RELATED = 0.2  # a rank correlation
NOISY_GAP = 0.06  # unrelated feet that are closer than this may be a steady walk under sensor noise
STUCK_STRIDES = 15
MANY_INVALID = 0.05  # of a foot's force samples
LONGER = "Record a longer walk. Five minutes is best."
CHECK_COLUMNS = "Check that each column holds what its name or position says, in seconds or percent."
CHECK_FORCE = "Check that each signal is the force under one whole foot, and that it rises with the load."
IN_TURN = 0.3  # the most that the feet's forces may correlate; at most -0.12 in gaitndd and gaitpdb


def refusal(walk: Walk, cause: str, remedy: str) -> DataError:
    whose = "the walk" if walk.subject is None else f"the walk of {quoted(walk.subject)}"
    return DataError(f"{whose} {cause}", file=walk.source, remedy=remedy)


def lacking(walk: Walk, columns: Iterable[str]) -> list[str]:
    """Those of `columns` that a raw walk does not have. A column without a single value counts as absent.

    Force stands for every stride column, as they can all be derived from it.
    """
    filled = set(walk.strides.columns[~np.isnan(walk.strides.to_numpy(float)).all(axis=0)])
    if walk.force:
        filled.update(FORCE_COLUMNS, STRIDE_COLUMNS if walk.strides.empty else ())
        if walk.force.sensors is not None:
            filled.update(compress(SENSOR_COLUMNS, ~np.isnan(walk.force.sensors).all(axis=0)))
    return [column for column in columns if column not in filled]


def screen(raw: Walk, cleaned: Walk) -> list[str]:
    """Raise a DataError for a walk that is too short, constant or not gait. Lesser doubts are returned."""
    if len(raw.strides) < MIN_STRIDES:
        cause = f"is too short: at least {MIN_STRIDES} strides are needed, and it has {len(raw.strides)}"
        raise refusal(raw, cause, LONGER)
    table = _columns(cleaned)
    feet = {side: table[f"{side}_stride_s"] for side in SIDES if f"{side}_stride_s" in table}
    if not feet or not len(cleaned.strides):
        raise refusal(raw, f"is not gait: {_impossible(_columns(raw))}", CHECK_COLUMNS)
    if len(cleaned.strides) < MIN_STRIDES:
        cause = (
            f"is too short: at least {MIN_STRIDES} strides are needed, and {len(cleaned.strides)} of its "
            f"{len(raw.strides)} are left without turns, pauses and impossible values"
        )
        raise refusal(raw, cause, LONGER)
    for side, stride in feet.items():
        if np.ptp(np.percentile(stride, [5, 95])) < CONSTANT_S:
            cause = f"is constant: nearly every {side} stride lasts {middle(stride):.3g} s"
            raise refusal(raw, cause, "Real strides vary. Check the sensor, and export the times unrounded.")
    if not _keeps_time(table["elapsed_s"], feet.values()):
        cause = "is not gait: its elapsed time does not advance by one stride a row"
        raise refusal(raw, cause, "Give every stride a row, oldest first, with the time at which it ended.")
    for faults in (_stride_faults(feet), _phase_faults(table, feet)):
        if fault := next(faults, None):
            raise refusal(raw, f"is not gait: {fault}", CHECK_COLUMNS)
    return list(_doubts(feet))


def screen_signals(walk: Walk) -> list[str]:
    """The same for a walk's force."""
    assert walk.force
    screen_force(walk.force, walk.source, walk.subject)
    invalid = zip(SIDES, np.isnan(walk.force.counts).mean(axis=0), strict=True)
    return [
        f"{share:.0%} of the {side} foot's force samples have no value. Check the sensor."
        for side, share in invalid
        if share > MANY_INVALID
    ]


def screen_sensors(walk: Walk) -> list[str]:
    """The same for the single sensors of its insoles."""
    assert walk.force
    assert walk.force.sensors is not None
    invalid = np.isnan(walk.force.sensors).mean(axis=0)
    worst = f"{invalid.max():.0%} of the samples of {SENSOR_COLUMNS[invalid.argmax()]} have no value"
    if invalid.max() > MOST_INVALID:
        raise refusal(walk, f"is mostly invalid: {worst}", SENSOR)
    return [f"{worst}. Check the sensor."] if invalid.max() > MANY_INVALID else []


def screen_contacts(walk: Walk) -> None:
    """Refuse strides that were derived from something other than two feet, whichever columns are used."""
    assert walk.force
    if likeness(walk.force) > IN_TURN:
        raise refusal(walk, "is not gait: its two feet do not take turns", CHECK_FORCE)
    if upside_down(walk.force):
        raise refusal(walk, "is upside down: its force is negative under load", "Reverse its sign.")
    if len(airborne(walk.strides)) == 2:
        raise refusal(walk, "is not gait: both feet are longer in the air than on the ground", CHECK_FORCE)


def _columns(walk: Walk) -> Table:
    return dict(zip(walk.strides.columns, walk.strides.to_numpy().T, strict=True))


def _impossible(table: Table) -> str:
    """Name the first column that is mostly out of range."""
    for column, values in table.items():
        low, high = value_range(column)
        if ((values >= low) & (values <= high)).mean() < 0.5:
            if column == "elapsed_s":
                return "its elapsed time is mostly missing, zero or negative"
            return (
                f"most values of {column} are missing or impossible (typically {middle(values):.3g}, "
                f"where {round(low, 3):g} to {high:g} is possible)"
            )
    return "nearly every row has a missing or impossible value"


def _keeps_time(elapsed: np.ndarray, feet: Iterable[np.ndarray]) -> bool:
    for stride in feet:
        walked = np.cumsum(stride)
        for span in PACE_SPANS:
            pace = (elapsed[span:] - elapsed[:-span]) / (walked[span:] - walked[:-span])
            if middle(np.abs(pace - 1)) <= PACE_TOLERANCE:
                return True
    return False


def _stride_faults(feet: Table) -> Iterator[str]:
    typical = {side: middle(stride) for side, stride in feet.items()}
    if max(typical.values()) > (1 + FEET_TOLERANCE) * min(typical.values()):
        yield (
            f"its feet disagree. A left stride typically lasts {typical['left']:.2f} s and a right one "
            f"{typical['right']:.2f} s, but feet that take turns keep the same pace"
        )
    for side, stride in feet.items():
        if middle(np.abs(stride / typical[side] - 1)) > WIDEST_SPREAD:
            yield f"its {side} stride times are scattered like random numbers"
    if len(feet) == 2:
        left, right = feet.values()
        apart = middle(np.abs(left - right)) > NOISY_GAP * typical["left"]
        # A poor sensor can hide the tie between the feet (als7), but each stride still resembles the last.
        persists = any(_related(stride[1:], stride[:-1]) for stride in feet.values())
        if apart and not persists and not _coupled(left, right):
            yield "its left and right stride times are as unrelated as random numbers"


def _coupled(left: np.ndarray, right: np.ndarray) -> bool:
    """A stride overlaps two of the other foot's, so in a real walk their lengths rise and fall together."""
    pairs = right[1:] + right[:-1]
    return _related(left, right) or _related(left[1:], pairs) or _related(left[:-1], pairs)


def _related(first: np.ndarray, second: np.ndarray) -> bool:
    ranks = [values.argsort(kind="stable").argsort() for values in (first, second)]
    return bool(np.corrcoef(ranks[0], ranks[1])[0, 1] >= RELATED)


def _phase_faults(table: Table, feet: Table) -> Iterator[str]:
    """A rule that needs a column which the walk lacks compares with NaN, and so passes."""
    absent = np.full_like(table["elapsed_s"], np.nan)
    swings = []
    for side, stride in feet.items():
        seconds = {}
        for phase in ("swing", "stance"):
            time = table.get(f"{side}_{phase}_s", absent)
            from_share = table.get(f"{side}_{phase}_pct", absent) * stride / 100
            seconds[phase] = from_share if time is absent else time
        if middle(np.abs(seconds["swing"] + seconds["stance"] - stride)) > SLACK_S:
            yield f"its {side} swing and stance do not add up to the stride"
        if middle(seconds["swing"] / stride) > 0.5 or middle(seconds["stance"] / stride) < 0.5:
            yield f"its {side} foot is longer in the air than on the ground. Swing and stance may be swapped"
        for phase, time in seconds.items():
            if middle(np.abs(table.get(f"{side}_{phase}_pct", absent) * stride / 100 - time)) > SLACK_S:
                yield f"its {side} {phase} percentage is not that {phase}'s share of the stride"
        swings.append(100 * seconds["swing"] / stride)
    both_down = table.get("double_support_pct", absent)
    if len(swings) == 2 and middle(np.abs(100 - swings[0] - swings[1] - both_down)) > SLACK_DOUBLE_PCT:
        yield "its double support is not the part of the stride in which neither foot swings"


def _doubts(feet: Table) -> Iterator[str]:
    for side, stride in feet.items():
        changes = np.flatnonzero(np.diff(stride, prepend=np.inf, append=np.inf))
        if (longest := np.diff(changes).max()) >= STUCK_STRIDES:
            yield f"{longest} {side} strides in a row have exactly the same time. The sensor may have stuck."
    if len(feet) == 1:
        yield f"The result rests on the {next(iter(feet))} foot alone, so trust it less."
    elif np.mean(feet["left"] == feet["right"]) > 0.95:
        yield "The left and right stride times are identical. One column may be a copy of the other."
    elif not _coupled(feet["left"], feet["right"]):
        yield "The two feet's stride times do not rise and fall together. Check the sensors and the file."
