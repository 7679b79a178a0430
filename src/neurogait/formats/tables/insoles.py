"""Find the columns of gaitpdb's insoles in a table: time, eight sensors a foot, and each foot's total."""

from dataclasses import dataclass

import numpy as np

from neurogait.core.errors import DataError
from neurogait.data.schema import INSOLE_COLUMNS, SENSOR_COLUMNS
from neurogait.data.statistics import middle
from neurogait.formats.tables.cells import Column
from neurogait.formats.tables.columns import is_label
from neurogait.formats.tables.headings import sensor_of, side_of
from neurogait.formats.tables.parsing import ParsedTable

WIDTH = len(INSOLE_COLUMNS)
SIDES = (*["left"] * 8, *["right"] * 8, "left", "right")  # of the columns after time
SUM_SLACK = 0.02  # of the mean total; room for values that were rounded one by one
NAME_THEM = "Add a header that names the columns: time, L1 to L8, R1 to R8, left_force and right_force."


@dataclass(frozen=True, eq=False)
class Insoles:
    """The 19 columns of a pair of insoles."""

    time: Column
    sensors: tuple[Column, ...]
    left: Column
    right: Column

    @property
    def adds_up(self) -> bool:
        """Whether each total is the sum of its foot's sensors, which proves the order of the columns."""
        for total, sensors in (self.left, self.sensors[:8]), (self.right, self.sensors[8:]):
            gap = np.abs(sum_of(sensors).values - total.values)
            both = np.isfinite(gap)
            if not both.any() or gap[both].mean() > SUM_SLACK * np.abs(total.values[both]).mean():
                return False
        return True


def sum_of(sensors: tuple[Column, ...]) -> Column:
    return Column("", np.sum([sensor.values for sensor in sensors], axis=0))


def named_sensors(table: ParsedTable) -> tuple[Column, ...]:
    """Return the columns of all sixteen sensors in the order of SENSOR_COLUMNS, or else none."""
    found = [[c for c in table.columns if sensor_of(c.label) == name] for name in SENSOR_COLUMNS]
    return tuple(columns[0] for columns in found) if all(len(columns) == 1 for columns in found) else ()


def by_position(table: ParsedTable) -> Insoles | None:
    """Return the columns if the values prove gaitpdb's order and no name speaks against it, or else None."""
    columns = list(table.columns)
    while len(columns) > WIDTH and is_label(columns[0]):
        columns.pop(0)
    if len(columns) < WIDTH:
        return None
    time, *forces = columns[:WIDTH]
    if table.has_header and not all(map(_may_be, forces, SIDES, [*SENSOR_COLUMNS, None, None])):
        return None
    found = Insoles(time, tuple(forces[:-2]), *forces[-2:])
    if found.adds_up:
        return found
    if not table.has_header and len(columns) == WIDTH and 0 < middle(np.diff(time.values)) <= 0.1:
        cause = (
            f"has no header, and its {WIDTH} columns are not in gaitpdb's order: the last two are not the "
            "sums of the eight left and the eight right sensors"
        )
        if empty := [column for column in forces if column.empty]:
            number = table.columns.index(empty[0]) + 1
            cause = f"has no header, and column {number} is empty, so the order of its sensors is unproven"
        raise DataError(cause, file=table.name, line=int(table.lines[0]), remedy=NAME_THEM)
    return None


def _may_be(column: Column, side: str, sensor: str | None) -> bool:
    return side_of(column.label) in (None, side) and sensor_of(column.label) in (None, sensor)
