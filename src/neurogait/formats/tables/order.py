"""Name the columns of a table without a header by a published order, where its values confirm that order."""

from dataclasses import replace

import numpy as np
import pandas as pd

from neurogait.core.errors import DataError
from neurogait.data.cleaning import STRIDE_RANGE_S, middle
from neurogait.data.schema import FORCE_COLUMNS, INSOLE_COLUMNS, SIDES, STRIDE_COLUMNS
from neurogait.formats.headings import Meaning
from neurogait.formats.mapping import ColumnMap, our_meaning
from neurogait.formats.tables.cells import Column
from neurogait.formats.tables.force import is_signal
from neurogait.formats.tables.table import Table

SHORTEST_PROVABLE = 9  # the first columns that include a swing and its stance
SUM_SLACK = 0.02  # of the mean total; room for values that were rounded one by one
ORDERS = {STRIDE_COLUMNS: "gaitndd's order", INSOLE_COLUMNS: "gaitpdb's order", FORCE_COLUMNS: "plain order"}


def name_by_order(table: Table) -> None:
    """Give the columns their meanings, or refuse them. `confirm` then checks a table of strides."""
    columns = list(table.columns)
    while len(columns) > 3 and columns[0].is_label:
        columns.pop(0)
    order: tuple[str, ...] = STRIDE_COLUMNS
    if len(columns) >= len(INSOLE_COLUMNS) and _sensors_add_up(columns):
        order, columns = INSOLE_COLUMNS, columns[: len(INSOLE_COLUMNS)]
    else:
        is_whole = len(columns) >= len(order) and not all(
            column.is_label for column in columns[3 : len(order)]
        )
        columns = columns[: len(order)]
        while not is_whole and len(columns) > 3 and columns[-1].is_label:
            columns.pop()
        if len(columns) < 3 or any(column.is_text for column in columns[:3]):
            raise _unproven(table, "does not begin with the three columns of numbers that are needed")
        step = middle(np.diff(columns[0].values[:200]))
        if len(columns) == 3 and is_signal(columns[0], columns[1:]):
            order = FORCE_COLUMNS
        elif len(columns) > 3 and (0 < step <= 0.1 or STRIDE_RANGE_S[1] < step <= 20):  # in s, or in ms
            why = "it is not 19 columns whose last two are the sums of eight left and eight right sensors"
            raise _unproven(table, f"looks like a force signal whose feet cannot be told: {why}")
        elif 3 < len(columns) < SHORTEST_PROVABLE:
            raise _unproven(table, f"{len(columns)} columns of measurements could be in any order")
    meanings = {
        c.place: our_meaning(name.removesuffix("_s"), "") for c, name in zip(columns, order, strict=False)
    }
    if subject := _subject(table, columns):
        meanings[subject.place] = Meaning("subject")
    table.vocabulary.mappings.insert(0, ColumnMap(origin=ORDERS[order]))
    for place, meaning in meanings.items():
        table.columns[place] = replace(table.columns[place], meaning=meaning, source=ORDERS[order], entry="#")


def confirm(table: Table, strides: pd.DataFrame) -> None:
    """Refuse a table of strides without a header unless its values, in seconds, fit gaitndd's order."""
    found = {
        name: strides[name].to_numpy() if name in strides else np.array([np.nan]) for name in STRIDE_COLUMNS
    }
    usual = {side: middle(found[f"{side}_stride_s"]) for side in SIDES}
    sound = [side for side in SIDES if 0 < usual[side] <= STRIDE_RANGE_S[1]]
    if not sound:
        raise _unproven(table, "neither its second nor its third measurement looks like stride times")
    if len(steps := np.diff(found["elapsed_s"])):
        counts = (steps == 1).mean() > 0.9 and all(
            middle(np.abs(found[f"{s}_stride_s"] - 1)) > 0 for s in sound
        )
        paced = any(0.6 < middle(np.abs(steps)) / usual[side] < 1.6 for side in sound)
        rises = max((steps > 0).mean(), (steps < 0).mean()) > 0.6
        if counts or not (paced or (strides.shape[1] > 3 and rises)):
            raise _unproven(
                table, "its first measurement does not advance by one stride a row, as time would"
            )
    if len(sound) == 2 and not 0.45 < usual["left"] / usual["right"] < 2.2:
        raise _unproven(table, "its second and third measurements differ too much to be the two strides")
    rules: list[
        tuple[str, np.ndarray, np.ndarray | int, float]
    ] = [  # in words, the two sides, and the slack that rounding needs
        (f"{s} swing % + stance % is not 100", found[f"{s}_swing_pct"] + found[f"{s}_stance_pct"], 100, 3.0)
        for s in SIDES
    ]
    for side in sound:
        stride, total = found[f"{side}_stride_s"], found[f"{side}_swing_s"] + found[f"{side}_stance_s"]
        rules.append((f"{side} swing + stance is not the stride", total, stride, 0.03))
        for part in [f"{side}_swing", f"{side}_stance", *["double_support"] * (side == "left")]:
            words = f"{part.replace('_', ' ')} % is not its share of the stride"
            rules.append((words, found[f"{part}_pct"] * stride / 100, found[f"{part}_s"], 0.03))
    for words, value, expected, slack in rules:
        if middle(np.where(value != 0, np.abs(value - expected), np.nan)) > slack:
            raise _unproven(table, f"its columns are not in PhysioNet's order: {words}")


def _unproven(table: Table, why: str) -> DataError:
    return table.refusal(f"has no header, and {why}")


def _sensors_add_up(columns: list[Column]) -> bool:
    """Return whether each total is the sum of its foot's sensors, which proves gaitpdb's order."""
    for total, sensors in (columns[17], columns[1:9]), (columns[18], columns[9:17]):
        gap = np.abs(sum(sensor.values for sensor in sensors) - total.values)
        known = np.isfinite(gap)
        if not known.any() or gap[known].mean() > SUM_SLACK * np.abs(total.values[known]).mean():
            return False
    return True


def _subject(table: Table, measured: list[Column]) -> Column | None:
    """Return the column that changes just where the clock starts again, or None."""
    time, is_doubtful = measured[0].values, False
    falls = np.flatnonzero((time[1:-1] < time[:-2]) & np.isfinite(time[:-2])) + 1
    starts = falls[(time[falls] < time[falls + 1]) & (time[falls + 1] < time[falls - 1])]
    for column in table.columns:
        is_in_front = column.place < measured[0].place
        if column in measured or not column.is_label or column.empty or not (len(starts) or is_in_front):
            continue
        names, leads = np.array(column.cells(), dtype=object), is_in_front and column.is_text
        changes, count = np.flatnonzero(names[1:] != names[:-1]) + 1, len(set(names))
        if np.array_equal(changes, starts) and (leads or len(starts)) and count > len(starts):
            return column
        is_doubtful |= 1 < count <= len(names) / 10 and (leads or len(changes) <= len(names) / 10)
    if is_doubtful:
        cause = "has no header, and a column that may or may not tell several people apart"
        raise DataError(cause, file=table.name, remedy="Add a header, and call the people's column subject.")
    return None
