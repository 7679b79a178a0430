"""Give each column its meaning, from the user's mapping or else from its name."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from neurogait.formats.mapping import ColumnMap
from neurogait.formats.meanings import EVENTS, INTERVALS, MAPPED, Meaning
from neurogait.formats.tables.cells import Column
from neurogait.formats.tables.headings import meaning_of

TIMES = ("time", "previous_strike", *EVENTS)
SECONDS_IN = {"us": ("microseconds", 1e-6), "min": ("minutes", 60.0)}
SUMMED_TIME = "The file has no time, so the strides are taken to follow each other without a pause."


def with_meanings(
    columns: list[Column], names: list[str], mapping: ColumnMap
) -> tuple[list[Column], list[str]]:
    """Return the columns with their meanings, and with unusual units of time in seconds, and notes."""
    named = []
    for column, name, meaning in zip(columns, names, _meanings(names), strict=True):
        entry = mapping.find(f"#{column.place + 1}", column.label, column.label.lstrip("#/ "), name)
        if entry:
            unit = entry[1].unit or (meaning.unit if meaning else None)
            meaning = None if entry[1].quantity == "ignore" else replace(entry[1], unit=unit)
        named.append(replace(column, meaning=_by_values(meaning, column), entry=entry and entry[0]))
    converted = [in_seconds(_flags_as_times(column, named), mapping.rate_hz) for column in named]
    if mapping.cumulative and not any(c.meaning and c.meaning.quantity in TIMES for c in converted):
        summed = _summed_time(converted)
        return converted + summed, [SUMMED_TIME] * len(summed)
    return converted, []


def in_seconds(column: Column, rate_hz: float | None, unit: str | None = None) -> Column:
    """Return a column of samples, microseconds or minutes in seconds, and any other as it is."""
    meaning = column.meaning
    if meaning is None or meaning.quantity not in (*TIMES, *INTERVALS):
        return column
    unit = meaning.unit or unit
    if unit == "samples" and rate_hz:
        given_in, values = f"samples at {rate_hz:g} Hz", column.values / rate_hz
    elif unit in SECONDS_IN:
        given_in, values = SECONDS_IN[unit][0], column.values * SECONDS_IN[unit][1]
    else:
        return column
    return replace(column, values=values, meaning=replace(meaning, unit="s"), given_in=given_in)


def _meanings(names: list[str]) -> list[Meaning | None]:
    """Return each name's meaning, also where the names share a start or an end, such as `PD_`."""
    plain = [meaning_of(name) for name in names]
    if any(meaning and meaning.quantity == "time" and meaning.rank < 3 for meaning in plain):
        return plain
    unknown = [name for name, meaning in zip(names, plain, strict=True) if name and not meaning]
    cuts = [
        (name, found.end()) for name in unknown for found in re.finditer(r"[\W_]+|(?<=[a-z])(?=[A-Z])", name)
    ]
    least = 2 if sum(map(bool, names)) == 2 else 3
    starts, ends = Counter(name[:at] for name, at in cuts), Counter(name[at:] for name, at in cuts)
    affixes = [(text, "") for text, n in starts.items() if n >= least] + [
        ("", t) for t, n in ends.items() if n >= least
    ]
    readings = []
    for start, end in sorted(affixes, key=lambda affix: len("".join(affix)))[:20]:
        found = [
            meaning
            or (meaning_of(name.removeprefix(start).removesuffix(end)) if name.startswith(start) else None)
            for name, meaning in zip(names, plain, strict=True)
        ]
        gained = [new for new, old in zip(found, plain, strict=True) if new and not old]
        if len(gained) >= least and any(meaning.quantity in TIMES for meaning in gained):
            readings.append(found)
    used = {tuple(meaning is not None for meaning in found) for found in readings}
    # With two starts, as of two people side by side, neither is the walk.
    whole = [
        found for found in readings if all(m or not any(u[i] for u in used) for i, m in enumerate(found))
    ]
    return whole[0] if whole else plain


def _by_values(meaning: Meaning | None, column: Column) -> Meaning | None:
    """Return the meaning, except that a `left time` which does not rise is the left stride's time."""
    if meaning and meaning.quantity == "time" and meaning.side and meaning.rank != MAPPED:
        steps = np.diff(column.values[np.isfinite(column.values)][:1000])
        if not len(steps) or np.mean(steps < 0) > 0.2 or not steps.any():
            return Meaning("stride", meaning.side, meaning.unit)
    return meaning


def _flags_as_times(column: Column, columns: list[Column]) -> Column:
    """Return a column that marks its events with 1 as the times of those rows, and any other as it is."""
    if not (column.meaning and column.meaning.quantity in EVENTS):
        return column
    clocks = [other for other in columns if other.meaning and other.meaning.name == "time"]
    if len(clocks) != 1 or not np.isin(np.nan_to_num(column.values), (0, 1)).all():
        return column
    begins = np.diff(np.nan_to_num(column.values), prepend=0) > 0
    meaning = replace(column.meaning, unit=clocks[0].unit)
    return replace(
        column, values=np.where(begins, clocks[0].values, np.nan), meaning=meaning, clock=clocks[0]
    )


def _summed_time(columns: list[Column]) -> list[Column]:
    """Return a clock that adds up the strides. Where the feet take turns, a row is half a stride."""
    strides = [c for c in columns if c.meaning and c.meaning.quantity in ("stride", "foot")]
    strides.sort(key=lambda column: (column.entry is None, column.meaning and column.meaning.side != "left"))
    if not strides or not (meaning := strides[0].meaning):
        return []
    feet = np.array([c.values for c in strides if c.meaning and c.meaning.side][:2] or [strides[0].values])
    has_both = np.isfinite(feet).sum(axis=0).mean() > 1.5
    steps = np.where(np.isfinite(feet[0]), feet[0], feet[-1]) / (1 if has_both else 2)
    clock = Meaning("time", None, meaning.unit, rank=MAPPED)
    return [Column("", np.nancumsum(steps).round(9), place=-1, meaning=clock)]
