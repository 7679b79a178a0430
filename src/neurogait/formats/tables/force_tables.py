"""A table of time and the force under each foot, as walks. Time gives the sampling rate, and is dropped."""

import numpy as np

from neurogait.core.errors import DataError
from neurogait.data.cohort import Walk
from neurogait.data.force import INVALID_COUNT, Force
from neurogait.data.statistics import middle
from neurogait.formats.tables.columns import describe, refuse_text
from neurogait.formats.tables.force_layouts import LONGEST_STEP_S, ForceLayout
from neurogait.formats.tables.parsing import ParsedTable
from neurogait.formats.tables.people import rows_by_person

ROUNDING_S = 0.00099  # of a step, where time is written to the millisecond
MOST_DRIFT_S = 0.05  # of any sample, from where an even rate puts it
CLOCK_SLIP = 2e-4  # gaitpdb is sampled at 100 Hz, and its time column says 100.007 Hz
FROM_MS = "Converted from milliseconds to seconds: time."
EVERY_SAMPLE = "Give every sample of one walk in order, at one rate. Leave the force of a lost sample empty."


def force_walks(table: ParsedTable, layout: ForceLayout) -> list[Walk]:
    refuse_text(table, [layout.time, layout.left, layout.right, *layout.sensors], "sample")
    walks = []
    for subject, rows in rows_by_person(table, layout.subject, "sample").items():
        clock = _Clock(table, layout, rows)
        counts, notes = _counts(np.column_stack([layout.left.values[rows], layout.right.values[rows]]))
        notes = [FROM_MS, *notes] if clock.unit == "ms" else notes
        force = Force(counts, clock.rate_hz())
        if layout.sensors:
            force = _with_sensors(force, np.column_stack([sensor.values[rows] for sensor in layout.sensors]))
        walks.append(Walk.from_force(table.name, force, subject, [*layout.notes, *notes]))
    return walks


def _with_sensors(force: Force, values: np.ndarray) -> Force:
    sensors = values.astype(np.float32)
    sensors[~np.isfinite(sensors)] = np.nan
    rate = force.sampling_rate_hz
    return Force(
        force.counts, float(round(rate)) if abs(round(rate) / rate - 1) < CLOCK_SLIP else rate, sensors
    )


def _counts(values: np.ndarray) -> tuple[np.ndarray, list[str]]:
    counts = values.astype(np.float32)
    counts[~np.isfinite(counts)] = np.nan
    valid = counts[~np.isnan(counts)]
    marked = counts == INVALID_COUNT
    # The raw counts of a 12-bit record, written out with its mark for "no sample".
    if marked.any() and np.abs(valid).max() == -INVALID_COUNT and (valid == valid.round()).all():
        counts[marked] = np.nan
        return counts, [f"The value {INVALID_COUNT} is read as an invalid sample, as in a WFDB record."]
    return counts, []


class _Clock:
    """One person's time column."""

    def __init__(self, table: ParsedTable, layout: ForceLayout, rows: np.ndarray) -> None:
        self.name, self.lines, self.time = table.name, table.lines[rows], layout.time.values[rows]
        self.label = describe(layout.time.label, table.columns.index(layout.time))
        self._check_order()
        self.unit = self._unit(layout.unit)

    def rate_hz(self) -> float:
        per_second = 1000 if self.unit == "ms" else 1
        time = self.time - self.time[0]
        steps = np.diff(time)
        usual = steps[steps <= 2.1 * middle(steps)].mean()
        if (odd := np.abs(steps - usual) > max(usual / 2, ROUNDING_S * per_second)).any():
            row = int(odd.argmax())
            sizes = f"{steps[row]:.4g} {self.unit} here, and by {usual:.3g} {self.unit} elsewhere"
            raise self._error(f"is uneven: it advances by {sizes}", row + 1)
        drift = np.abs(time - np.linspace(0, time[-1], len(time)))
        if drift.max() > max(usual, MOST_DRIFT_S * per_second):
            raise self._error("is uneven: the sampling rate changes near here", int(drift.argmax()))
        duration_s = float(time[-1]) / per_second
        rate = len(steps) / duration_s
        # Rounded times give 299.9997 Hz. A whole rate is meant if it moves no sample by a step.
        return float(round(rate)) if rate >= 1 and abs(rate - round(rate)) * duration_s < 1 else rate

    def _check_order(self) -> None:
        if len(self.time) < 2:
            raise self._error("has one sample, which gives no sampling rate", 0)
        if (absent := ~(np.abs(self.time) < 1e18)).any():
            raise self._error("is missing or infinite", int(absent.argmax()))
        steps = np.diff(self.time)
        if (stuck := steps < 1e-9).any():
            row = int(stuck.argmax())
            before, now = self.time[row : row + 2]
            if now < before:
                raise self._error(f"goes backward, from {before:.15g} to {now:.15g}", row + 1)
            remedy = "Remove the repeated row, or write time with more decimals."
            raise self._error(f"stands still at {now:.15g}", row + 1, remedy)

    def _unit(self, stated: str | None) -> str:
        steps = np.diff(self.time)
        step = middle(steps)
        if stated is None and np.mean(steps == 1) > 0.99:
            remedy = "Give time in seconds or, if the rate is 1,000 Hz, call the column time_ms in a header."
            raise self._error("counts 1 a row, so it may be a sample's number or milliseconds", 0, remedy)
        # A stated unit is believed unless it gives a rate under 1 Hz or over 20,000 Hz.
        if (stated == "s" and step >= 1) or (stated == "ms" and step < 0.05):
            said, found = ("seconds", "milliseconds") if stated == "s" else ("milliseconds", "seconds")
            remedy = "Correct the unit in the column's name, or convert its values."
            raise self._error(f"is named as {said}, but its values look like {found}", 0, remedy)
        return stated if stated in ("s", "ms") else "ms" if step > 1.01 * LONGEST_STEP_S else "s"

    def _error(self, what: str, row: int, remedy: str = EVERY_SAMPLE) -> DataError:
        cause = f"time in {self.label} {what}"
        return DataError(cause, file=self.name, line=int(self.lines[row]), remedy=remedy)
