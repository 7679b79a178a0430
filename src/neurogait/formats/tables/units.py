"""Bring one person's strides to seconds and percent. Without a stated unit, their size tells it."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from neurogait.core.errors import DataError
from neurogait.data.cleaning import STRIDE_RANGE_S, middle
from neurogait.data.schema import SIDES, STRIDE_COLUMNS
from neurogait.formats.tables.cells import Column
from neurogait.formats.tables.table import Table

MS_STRIDE = 200.0  # no stride is this short in milliseconds; a stuck sensor has given 43 s
FEWEST_SAMPLES = 10  # in a stride; fewer are seconds
# The orders of magnitude of time / stride / share: s and percent, s and fraction, then the same in ms.
PAIR_SCALES = (-2, 0, 1, 3)

Measures = Mapping[str, Sequence[Column]]  # by their name in STRIDE_COLUMNS, less its unit


def counted_in_seconds(table: Table, measures: Measures) -> Measures:
    """Return the measures with those that have no unit taken as samples, if a rate is given that fits."""
    strides = [
        own[0] for name, own in measures.items() if name.endswith("stride") and not own[0].meaning.unit
    ]
    size, rate_hz = middle(strides[0].values) if strides else 0, table.mapping.rate_hz
    if not rate_hz or not size > FEWEST_SAMPLES or (table.mapping.lenient and not 0.6 < size / rate_hz < 2):
        return measures
    return {name: [table.in_seconds(column, "samples") for column in own] for name, own in measures.items()}


def wrong_unit(column: Column) -> tuple[str, str]:
    """Return the cause and the remedy for a column whose values belie its unit, seconds or milliseconds."""
    said, found = ("seconds", "milliseconds")[:: 1 if column.meaning.unit == "s" else -1]
    remedy = "Correct the unit in the column's name, or convert its values."
    return f"{column} is named as {said}, but its values look like {found}", remedy


def converted(table: Table, measures: Measures, rows: np.ndarray) -> tuple[pd.DataFrame, list[str]]:
    """Return some rows of the measures under the names of STRIDE_COLUMNS, indexed by row, and notes."""
    conversion = _Conversion(table, rows)
    groups = {name: conversion.distinct(name, own) for name, own in measures.items()}
    for name in [name for name in groups if name.endswith("stride")]:
        conversion.stride(name, groups.pop(name)[0])
    conversion.elapsed(groups.pop("elapsed")[0])
    in_fractions = any(conversion.add_up_to_one(side, groups) for side in SIDES)
    for name, group in groups.items():
        if group:
            conversion.phase(name, group, in_fractions)
    notes = [
        f"Converted from {what}: {', '.join(names)}." for what, names in conversion.done.items() if names
    ]
    names = [name for name in STRIDE_COLUMNS if name in conversion.found]
    return pd.DataFrame(np.column_stack([conversion.found[name] for name in names]), rows, names), notes


class _Conversion:
    """The conversion of one person's columns, or of one foot's. The strides give the others' scale."""

    def __init__(self, table: Table, rows: np.ndarray) -> None:
        self.table, self.rows = table, rows
        self.found: dict[str, np.ndarray] = {}
        self.done: dict[str, list[str]] = {"milliseconds to seconds": [], "fractions to percent": []}

    def distinct(self, name: str, columns: Sequence[Column]) -> list[Column]:
        """Return a measure's columns without copies. A phase may have a time and a share, or be absent."""
        is_phase, group = not name.endswith(("elapsed", "stride")), list[Column]()
        for column in columns:
            known = [other.at(self.rows) for other in group] + [np.full(len(self.rows), np.nan)] * is_phase
            if not any(np.array_equal(column.at(self.rows), other, equal_nan=True) for other in known):
                group.append(column)
        if len(group) > 1 + is_phase:
            raise self._repeated(group)
        return group

    def stride(self, name: str, column: Column) -> None:
        values, (low, high) = column.at(self.rows), STRIDE_RANGE_S
        rarer = min(((values >= k * low) & (values <= k * high) for k in (1, 1000)), key=np.count_nonzero)
        if np.count_nonzero(rarer) > max(2, 0.02 * len(rarer)):
            cause = f"{column} mixes seconds and milliseconds, or has thousands separators"
            remedy = "Write the whole column in one unit, without thousands separators."
            raise self.table.fault(cause, self.rows[rarer.argmax()], remedy)
        size = self._size(column)
        self._time(name, column, "ms" if size >= MS_STRIDE else "s" if 0 < size <= high else None)

    def elapsed(self, column: Column) -> None:
        strides = (
            size
            for size in map(middle, self.found.values())
            if STRIDE_RANGE_S[0] <= size <= STRIDE_RANGE_S[1]
        )
        pace = middle(np.abs(np.diff(column.at(self.rows)))) / next(strides, 1.0)
        follows = np.isnan(pace) and any(self.done.values()) and column.meaning.unit != "s"
        self._time(
            "elapsed", column, "ms" if follows or 300 < pace < 5000 else "s" if 0.3 < pace < 5 else None
        )

    def add_up_to_one(self, side: str, groups: Measures) -> bool:
        """Return whether a lone swing and stance without units add up to one rather than to the stride."""
        pair = [groups.get(f"{side}_{phase}", ()) for phase in ("swing", "stance")]
        if [[column.meaning.unit for column in own] for own in pair] != [[None], [None]]:
            return False
        total = pair[0][0].at(self.rows) + pair[1][0].at(self.rows)
        return middle(np.abs(total - 1)) < min(0.005, middle(np.abs(total - self.found[f"{side}_stride_s"])))

    def phase(self, name: str, group: Sequence[Column], in_fractions: bool) -> None:
        """Convert swing, stance or double support, given as a time, as a share of the stride, or as both."""
        is_right = name.startswith("right") or "left_stride_s" not in self.found
        stride = self.found["right_stride_s" if is_right else "left_stride_s"]
        longest, size, unit = (
            np.fmax(STRIDE_RANGE_S[1], middle(stride)),
            self._size(group[0]),
            group[0].meaning.unit,
        )
        is_share = unit == "share" or (not unit and (longest < size <= 100 or (in_fractions and size <= 1)))
        time, share = (None, group[0]) if is_share else (group[0], None)
        if len(group) == 2:
            time, share = self._pair(group, stride)
        if time:
            size, limit = self._size(time), max(100.0 if time.meaning.unit == "s" else 20.0, longest)
            self._time(name, time, "ms" if size > limit else "s" if 0.05 < size < 3 else None)
        if share:
            # Beside its time, a small share may be a true percentage of a very long stride.
            size, expected = self._size(share), middle(np.abs(self.found.get(f"{name}_s", np.nan) / stride))
            is_fraction = 0 < size <= 1 and not abs(size / expected - 1) > 0.1
            self._keep(name, share, "fraction" if is_fraction else "pct")

    def _pair(self, group: Sequence[Column], stride: np.ndarray) -> tuple[Column, Column]:
        """Return which of two columns is the time, and which the share."""

        def misfit(order: tuple[Column, Column]) -> float:
            scale = np.log10(np.abs(order[0].at(self.rows) / stride / order[1].at(self.rows)))
            return float(np.nan_to_num(min(middle(np.abs(scale - k)) for k in PAIR_SCALES), nan=np.inf))

        both = (group, group[::-1])
        orders = [(a, b) for a, b in both if a.meaning.unit != "share" and b.meaning.unit in (None, "share")]
        if not orders or (len(orders) == 2 and min(map(misfit, orders)) > 0.04):
            raise self._repeated(group)
        return min(orders, key=misfit) if len(orders) == 2 else orders[0]

    def _size(self, column: Column) -> float:
        return middle(np.abs(column.at(self.rows)))

    def _time(self, name: str, column: Column, looks_like: str | None) -> None:
        stated = column.meaning.unit
        if stated in ("s", "ms") and looks_like and stated != looks_like:
            cause, remedy = wrong_unit(column)
            raise self.table.fault(cause, self.rows[0], remedy)
        self._keep(name, column, stated or looks_like or "s")

    def _keep(self, name: str, column: Column, unit: str) -> None:
        self.table.use(column, name if column.meaning.quantity == "foot" else None, unit)
        values = column.at(self.rows)
        if unit in ("ms", "fraction"):
            # Rounding undoes the error of the product, so 1066.7 ms is exactly what 1.0667 s would be.
            values = values * (1e-3 if unit == "ms" else 100)
            values = np.where(np.abs(values) < 1e6, values.round(9), values)
            what = "milliseconds to seconds" if unit == "ms" else "fractions to percent"
            self.done[what].append(name.replace("elapsed", "elapsed time").replace("_", " "))
        self.found[f"{name}_{'s' if unit in ('s', 'ms') else 'pct'}"] = values

    def _repeated(self, group: Sequence[Column]) -> DataError:
        cause = f"{' and '.join(map(str, group))} name the same measurement, but differ"
        remedy = "Remove or rename one. If one is a percentage of the stride, put % in its name."
        return DataError(cause, file=self.table.name, remedy=remedy)
