"""The command `neurogait strides`."""

import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from neurogait.core.errors import DataError, UsageError
from neurogait.core.files import spreadsheet_text, write_text
from neurogait.data.cohort import Walk
from neurogait.data.derived import with_strides, without_partial_sensor
from neurogait.data.events import full_table
from neurogait.data.screening.force import screen_contacts, screen_force
from neurogait.data.screening.limits import MIN_DURATION_S, MIN_SAMPLING_RATE_HZ
from neurogait.data.screening.refusal import CHECK_FORCE_FILE, refusal
from neurogait.formats.reading import read_recording
from neurogait.serving.folders import recordings_in
from neurogait.serving.phrases import failure_lines, printable


@dataclass(frozen=True)
class DetectedStrides:
    """The strides of one walk. It leaves out the force, of which a folder holds too much to keep."""

    source: str
    subject: str | None
    table: pd.DataFrame


def strides(arguments: Namespace) -> int:
    output: Path | None = arguments.output
    found: dict[
        tuple[str, str | None], DetectedStrides
    ] = {}  # a record that is named by each of its files counts once
    failed = False
    for outcome in _outcomes(arguments.files, output):
        if isinstance(outcome, DataError):
            failed = True
            print("Error: " + "\n".join(failure_lines(outcome)), file=sys.stderr)
        else:
            found[outcome.source, outcome.subject] = outcome
    if found:
        text = _csv(list(found.values()))
        if output and (output.is_file() or not output.exists()):
            write_text(output.resolve(), text)
        elif output:  # a pipe or a device, which must not be replaced
            output.write_bytes(text.encode())
        else:
            sys.stdout.buffer.write(text.encode())
            sys.stdout.flush()
    return int(failed)


def _outcomes(paths: list[Path], output: Path | None) -> Iterator[DetectedStrides | DataError]:
    files = []
    for path in paths:
        try:
            files += recordings_in(path, records_first=True)
        except DataError as error:
            yield error
    for file in dict.fromkeys(files):
        is_output = output is not None and file.resolve() == output.resolve()
        try:
            walks = read_recording(file)
        except DataError as error:
            yield error
            continue
        if is_output and walks[0].force:
            raise UsageError("--output would replace a recording.", file=file, remedy="Name another file.")
        for walk in [] if is_output and file not in paths else walks:  # an earlier result in the folder
            try:
                yield _detect(walk)
            except DataError as error:
                yield error


def _detect(walk: Walk) -> DetectedStrides:
    """Return a walk's strides. A walk that is too short for a model still gets its table."""
    if not (force := walk.force):
        raise refusal(walk, "is a stride table already", "Give a WFDB record or a table of force.")
    short = force.duration_s < MIN_DURATION_S
    doubts = [] if short and force.sampling_rate_hz >= MIN_SAMPLING_RATE_HZ else screen_force(walk)
    table, notes = without_partial_sensor(full_table(force))
    if table.empty:
        raise refusal(walk, "has no whole stride", CHECK_FORCE_FILE)
    screen_contacts(with_strides(walk))
    for note in (*walk.notes, *doubts, *notes):
        print(printable(f"Warning: {_long_name(walk.source, walk.subject)}: {note}"), file=sys.stderr)
    return DetectedStrides(walk.source, walk.subject, table)


def _csv(found: list[DetectedStrides]) -> str:
    """Return the strides as CSV. `subject` comes last, because MLflow takes a model's columns by position."""
    names = [one.subject or Path(one.source).stem for one in found]
    uses = Counter(names)
    tables = []
    for one, name in zip(found, names, strict=True):
        subject = name if uses[name] == 1 else _long_name(one.source, one.subject)
        tables.append(one.table.assign(subject=spreadsheet_text(printable(subject))))
    return pd.concat(tables).to_csv(index=False, float_format="%.6f", lineterminator="\n")


def _long_name(source: str, subject: str | None) -> str:
    return source if subject is None else f"{source}, {subject}"
