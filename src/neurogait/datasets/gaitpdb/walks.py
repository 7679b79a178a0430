"""Read one of gaitpdb's walks, cache it so that its text is parsed only once, and state its contract.

This does not go through the table format, for two reasons. That format refuses an uneven clock and totals
that do not add up, which here are findings of `insoles.clock` and `insoles.totals`, with their own waivers.
It also has to find out a table's layout, which makes it slower.
"""

import json
import shutil
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from safetensors import SafetensorError

from neurogait.core.errors import DataError, NeurogaitError
from neurogait.core.files import read_arrays, sha256_file, write_arrays
from neurogait.core.fingerprint import fingerprint
from neurogait.data.events import stride_table
from neurogait.data.force import Force
from neurogait.data.rules.force import (
    FEET_ALTERNATE,
    MIN_DURATION_S,
    STRETCH_S,
    phase_measures,
)
from neurogait.data.rules.rule import Rule, between, each
from neurogait.data.schema import INSOLE_COLUMNS, SENSOR_COLUMNS, SIDES, STRIDE_COLUMNS
from neurogait.datasets.releases import unreadable
from neurogait.formats.files import read_content
from neurogait.formats.tables.sheets import read_sheets

# As format.txt says. The files' clocks give 100.007 Hz: one step in 143 is written as 0.0099 s.
SAMPLING_RATE_HZ = 100.0
WIDTH = len(INSOLE_COLUMNS)
LARGEST = 1e30  # sums of such values still fit 32 bits
LAYOUT = (
    f"Each line is {WIDTH} numbers with tabs between them, and there are no headings: "
    "the time, 8 left sensors, 8 right sensors, the left total and the right total."
)

STEP_S = (0.9 / SAMPLING_RATE_HZ, 1.1 / SAMPLING_RATE_HZ)
DURATION_S = (MIN_DURATION_S, 3600)  # the published walks last 40 to 264 s
MOST_SENSOR_N = 3000  # the published highest is 1,106 N
LOAD_N = (150, 4000)  # a foot's 95th percentile, which is about the person's weight
TOTAL_TOLERANCE_N = 5  # room for nine values that were each rounded to whole newtons
LEAST_SPAN_N = 1  # the least used published sensor spans 7.7 N

SENSOR = "Check the insole, or remove the walk."
NEWTONS = "Give force in newtons, and check the insole."
_GAP = "a foot's total is {value:.1f} N from the sum of its sensors in sample {total_gap_sample}"
_TOGETHER = f"the feet move together in {{in_phase}} stretches of {STRETCH_S} s ({{value:.0%}})"
# The reader has already refused a file that is not 19 finite numbers on every line.
INSOLE_RULES = [
    Rule(
        "insoles.clock",
        f"The clock runs at {SAMPLING_RATE_HZ:g} Hz, without a gap",
        "Give the time in seconds, with a line for every hundredth. Keep each walk in a file of its own.",
        [between("step_s", *STEP_S, "time advances by {value:g} s on line {step_line}, not by 0.01 s")],
    ),
    Rule(
        "insoles.duration",
        f"A walk lasts from {DURATION_S[0]} s to an hour",
        "Check that the file is whole and holds one walk, or remove it.",
        [between("duration_s", *DURATION_S, f"lasts {{value:g}} s, not {DURATION_S[0]} s to an hour")],
    ),
    Rule(
        "insoles.totals",
        "Each foot's total is the sum of its sensors",
        LAYOUT,
        [between("total_gap_n", None, TOTAL_TOLERANCE_N, _GAP)],
    ),
    Rule(
        "insoles.range",
        f"Every sensor reads from 0 to {MOST_SENSOR_N:,} N",
        NEWTONS,
        [
            between("lowest_n", 0, None, "{lowest} falls to {value:g} N; a force cannot be negative"),
            between(
                "highest_n", None, MOST_SENSOR_N, "{highest} reaches {value:g} N, more than a step gives"
            ),
        ],
    ),
    Rule(
        "insoles.load",
        "Each foot carries a person's weight",
        NEWTONS,
        each(SIDES, between("$_load_n", *LOAD_N, "the $ foot's steps weigh about {value:.3g} N")),
    ),
    Rule(
        "insoles.no_dead_sensor",
        "Every sensor moves",
        SENSOR,
        [between("span_n", LEAST_SPAN_N, None, "{stillest} is dead: it spans {value:.2g} N")],
    ),
    replace(
        FEET_ALTERNATE,
        name="insoles.feet_alternate",
        remedy=SENSOR,
        expectations=[replace(one, cause=_TOGETHER) for one in FEET_ALTERNATE.expectations],
    ),
]


@dataclass(frozen=True, eq=False)
class Recording:
    """One parsed walk. Of its time column it keeps the step that is furthest from 1 / SAMPLING_RATE_HZ."""

    force: Force  # in newtons, with the single sensors
    strides: pd.DataFrame  # detected in the force
    step_s: float
    step_line: int


def read_insoles(folder: Path, name: str, parsed: Path | None = None) -> Recording:
    """Return one walk's force, strides and clock.

    `parsed` comes from `open_cache`. What it holds is found by the file's content, never by its name.
    """
    if parsed is None:
        return _parse(folder, name)
    try:
        stored = parsed / f"{sha256_file(folder / name)}.safetensors"
    except OSError as error:
        raise DataError(unreadable(error), file=f"{folder.name}/{name}") from error
    if recording := _load(stored):
        return recording
    recording = _parse(folder, name)
    with suppress(NeurogaitError):  # a cache that cannot be written costs only time
        _save(stored, recording)
    return recording


def open_cache(cache_dir: Path) -> Path:
    """Return the folder for the results of today's parser and step detector, and remove older ones."""
    parsed = cache_dir / "gaitpdb" / fingerprint(__name__)
    for other in parsed.parent.glob("*"):
        if other != parsed:
            shutil.rmtree(other, ignore_errors=True)
    return parsed


def _parse(folder: Path, name: str) -> Recording:
    file = f"{folder.name}/{name}"
    lines, table = _as_published(folder / name) or _as_saved_again(folder / name, file)
    if len(table) < 2:
        raise DataError("has fewer than two samples", file=file)
    steps = np.diff(table[:, 0])
    worst = int(np.abs(steps - 1 / SAMPLING_RATE_HZ).argmax())
    force = Force(table[:, -2:].astype(np.float32), SAMPLING_RATE_HZ, table[:, 1:-2].astype(np.float32))
    return Recording(force, stride_table(force), float(steps[worst]), lines[worst + 1])


def _as_published(path: Path) -> tuple[Sequence[int], np.ndarray] | None:
    """Return each row's line and numbers quickly, or None. It gives up at a blank line, so rows are lines."""
    try:
        cells = pd.read_csv(path, sep="\t", header=None, dtype=float, na_filter=False, skip_blank_lines=False)
    except (OSError, ValueError):
        return None
    table = np.ascontiguousarray(cells)
    sound = table.shape[1] == WIDTH and (np.abs(table) < LARGEST).all()
    return (range(1, len(table) + 1), table) if sound else None


def _as_saved_again(path: Path, file: str) -> tuple[Sequence[int], np.ndarray]:
    """Return each row's line and numbers slowly, from any encoding and delimiter, or say where a fault is.

    A comma in a number is taken for a decimal one. If it was not, the totals break their contract.
    """
    rows = {}
    for line, cells in read_sheets(read_content(path, file), file)[0].rows():
        while len(cells) > WIDTH and not cells[-1].strip():
            cells.pop()
        if len(cells) != WIDTH:
            cause = f"has {len(cells)} {'column' if len(cells) == 1 else 'columns'}, not {WIDTH}"
            raise DataError(cause, file=file, line=line, remedy=LAYOUT)
        for column, cell in enumerate(cells, start=1):
            if not _is_number(cell):
                cause = f"column {column} is {cell[:40]!r}, not a finite number"
                raise DataError(cause, file=file, line=line, remedy=LAYOUT)
        rows[line] = [float(cell.replace(",", ".")) for cell in cells]
    return list(rows), np.array(list(rows.values()))


def _is_number(cell: str) -> bool:
    try:
        return abs(float(cell.replace(",", "."))) < LARGEST
    except ValueError:
        return False


def _save(path: Path, recording: Recording) -> None:
    arrays, about = recording.force.packed()
    arrays["strides"] = recording.strides.to_numpy(float)
    about["clock"] = [recording.step_s, recording.step_line]
    write_arrays(path, arrays, about | {"crc": _crc(arrays, about)})


def _load(path: Path) -> Recording | None:
    """Return a stored walk, or None if its file is absent, torn or altered."""
    try:
        arrays, about = read_arrays(path)
        if about.pop("crc") != _crc(arrays, about):
            return None
    except (OSError, SafetensorError, ValueError, KeyError, TypeError):
        return None
    rows = arrays["strides"]
    strides = pd.DataFrame(rows, index=np.arange(1, len(rows) + 1), columns=list(STRIDE_COLUMNS))
    return Recording(Force.unpacked(arrays, about), strides, *about["clock"])


def _crc(arrays: dict[str, np.ndarray], about: dict[str, Any]) -> int:
    crc = zlib.crc32(json.dumps(about, sort_keys=True).encode())
    for name, array in sorted(arrays.items()):
        crc = zlib.crc32(f"{name}{array.dtype}{array.shape}".encode(), crc)
        crc = zlib.crc32(array.tobytes(), crc)
    return crc


def summarise(file: str, recording: Recording) -> dict[str, object]:
    """Return the measures of one walk that INSOLE_RULES look at. They never see the samples."""
    force = recording.force
    assert force.sensors is not None
    sensors = np.ascontiguousarray(force.sensors.T)
    lowest, highest = sensors.min(axis=1), sensors.max(axis=1)
    gap = np.abs(sensors.reshape(2, -1, sensors.shape[1]).sum(axis=1) - force.counts.T).max(axis=0)
    left, right = np.percentile(force.counts, 95, axis=0)
    return {
        "file": file,
        "step_s": recording.step_s,
        "step_line": recording.step_line,
        "duration_s": force.duration_s,
        "total_gap_n": float(gap.max()),
        "total_gap_sample": int(gap.argmax()) + 1,
        "lowest_n": float(lowest.min()),
        "lowest": SENSOR_COLUMNS[lowest.argmin()],
        "highest_n": float(highest.max()),
        "highest": SENSOR_COLUMNS[highest.argmax()],
        "left_load_n": float(left),
        "right_load_n": float(right),
        "span_n": float((highest - lowest).min()),
        "stillest": SENSOR_COLUMNS[(highest - lowest).argmin()],
    } | phase_measures(force.counts, force.sampling_rate_hz)
