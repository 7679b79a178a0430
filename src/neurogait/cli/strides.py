"""The command `neurogait strides`, which writes the strides that are detected in force as CSV."""

import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from neurogait.cli.columns import given_columns
from neurogait.cli.terminal import print_failure
from neurogait.core.errors import DataError, UsageError
from neurogait.core.files import real_path, spreadsheet_text, write_text
from neurogait.data.cohort import Walk
from neurogait.data.events import EXTRA_COLUMNS, full_table, without_partial_sensor
from neurogait.data.rules.force import CHECK_FILE, MIN_DURATION_S, MIN_SAMPLING_RATE_HZ
from neurogait.data.schema import STRIDE_COLUMNS
from neurogait.data.screening import refusal, screen_contacts, screen_force
from neurogait.formats.limits import MAX_LINE
from neurogait.formats.reading import read_paths
from neurogait.serving.folders import walk_files
from neurogait.serving.phrases import printable


def strides(arguments: Namespace) -> int:
    """Write the strides of each walk as CSV, and return 1 if a file or a walk was refused."""
    output: Path | None = arguments.output
    # A record that is named by each of its files counts once.
    found: dict[tuple[str, str | None], Walk] = {}
    failed = False
    for outcome in _outcomes(arguments):
        if isinstance(outcome, DataError):
            failed = True
            print_failure(outcome)
        else:
            found[outcome.source, outcome.subject] = outcome
    if found:
        text = _csv(list(found.values()))
        if output and (output.is_file() or not output.exists()):
            write_text(real_path(output), text)
        elif output:  # a pipe or a device, which must not be replaced
            output.write_bytes(text.encode())
        else:
            sys.stdout.buffer.write(text.encode())
            sys.stdout.flush()
    return int(failed)


def _outcomes(arguments: Namespace) -> Iterator[Walk | DataError]:
    columns = given_columns(arguments.columns)
    files, errors = walk_files(arguments.files, records_first=True, join=arguments.join)
    yield from errors
    earlier = [file for file in files if _is_earlier_result(file, arguments.output)]
    files = [file for file in dict.fromkeys(files) if file not in earlier or file in arguments.files]
    for walks in read_paths(files, columns, arguments.join):
        if isinstance(walks, DataError):
            yield walks
            continue
        for walk in walks:
            try:
                yield _detect(walk)
            except DataError as error:
                yield error


def _is_earlier_result(file: Path, output: Path | None) -> bool:
    """Return whether an input is the table that an earlier run wrote to the same output.

    Raises:
        UsageError: If the output is an input of any other kind, even one that cannot be read by itself.
    """
    if output is None or file.resolve() != output.resolve() or not file.is_file():
        return False
    with file.open("rb") as stream:
        heading = stream.readline(MAX_LINE).strip()
    if heading and heading != ",".join((*STRIDE_COLUMNS, *EXTRA_COLUMNS, "subject")).encode():
        raise UsageError("--output would replace a recording.", file=file, remedy="Name another file.")
    return True


def _detect(walk: Walk) -> Walk:
    """Return a walk with the strides of its force. One that is too short for a model still gets them."""
    if not (force := walk.force):
        raise refusal(walk, "is a stride table already", "Give a WFDB record or a table of force.")
    short = force.duration_s < MIN_DURATION_S
    doubts = [] if short and force.sampling_rate_hz >= MIN_SAMPLING_RATE_HZ else screen_force(walk)
    table, notes = without_partial_sensor(full_table(force))
    if table.empty:
        raise refusal(walk, "has no whole stride", CHECK_FILE)
    screen_contacts(walk := replace(walk, strides=table))
    for note in (*walk.notes, *doubts, *notes):
        print(printable(f"Warning: {_long_name(walk.source, walk.subject)}: {note}"), file=sys.stderr)
    return replace(walk, force=None)  # a folder holds too much of it to keep


def _csv(found: list[Walk]) -> str:
    """Return the strides as CSV, with a name for each walk that no other has."""
    names = [one.subject or Path(one.source).stem for one in found]
    uses = Counter(names)
    tables = []
    for one, name in zip(found, names, strict=True):
        subject = name if uses[name] == 1 else _long_name(one.source, one.subject)
        tables.append(one.strides.assign(subject=spreadsheet_text(printable(subject))))
    return pd.concat(tables).to_csv(index=False, float_format="%.6f", lineterminator="\n")


def _long_name(source: str, subject: str | None) -> str:
    return source if subject is None else f"{source}, {subject}"
