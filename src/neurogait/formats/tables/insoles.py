"""Find gaitpdb's columns in a table without a header: time, eight sensors a foot, and each foot's total."""

from dataclasses import dataclass

import numpy as np

from neurogait.core.errors import DataError
from neurogait.data.schema import INSOLE_COLUMNS
from neurogait.data.statistics import middle
from neurogait.formats.tables.cells import Column
from neurogait.formats.tables.columns import is_label
from neurogait.formats.tables.parsing import ParsedTable

WIDTH = len(INSOLE_COLUMNS)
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
            gap = np.abs(np.sum([sensor.values for sensor in sensors], axis=0) - total.values)
            both = np.isfinite(gap)
            if not both.any() or gap[both].mean() > SUM_SLACK * np.abs(total.values[both]).mean():
                return False
        return True


def by_position(table: ParsedTable) -> Insoles | None:
    """Return the columns if the values prove gaitpdb's order, or else None."""
    columns = list(table.columns)
    while len(columns) > WIDTH and is_label(columns[0]):
        columns.pop(0)
    if len(columns) < WIDTH:
        return None
    time, *forces = columns[:WIDTH]
    found = Insoles(time, tuple(forces[:-2]), *forces[-2:])
    if found.adds_up:
        return found
    if len(columns) == WIDTH and 0 < middle(np.diff(time.values)) <= 0.1:
        cause = (
            f"has no header, and its {WIDTH} columns are not in gaitpdb's order: the last two are not the "
            "sums of the eight left and the eight right sensors"
        )
        if empty := [column for column in forces if column.empty]:
            number = empty[0].place + 1
            cause = f"has no header, and column {number} is empty, so the order of its sensors is unproven"
        raise DataError(cause, file=table.name, line=int(table.lines[0]), remedy=NAME_THEM)
    return None
