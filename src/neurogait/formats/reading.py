"""The reader for prediction: a stride table, a table of force, or a WFDB record.

Strides give exactly what `strides` gives. Force gives a walk with `force` and an empty `strides`.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import MappingProxyType

import numpy as np
import pandas as pd

from neurogait.core.errors import DataError
from neurogait.core.text import quoted
from neurogait.data.cohort import Walk
from neurogait.formats.limits import check_bytes
from neurogait.formats.tables import stride_tables as strides
from neurogait.formats.tables.force_layouts import find_force
from neurogait.formats.tables.force_tables import force_walks
from neurogait.formats.tables.parsing import WHAT_WE_READ, ParsedTable, parse_frame
from neurogait.formats.tables.rows import CONTROL, read_content
from neurogait.formats.wfdb import Signal, decode_record, is_header, parse_header

__all__ = [
    "SIGNAL_SUFFIXES",
    "SUFFIXES",
    "frame_recording",
    "parse_recording",
    "read_recording",
    "signal_files",
]

SUFFIXES = (*strides.SUFFIXES, ".hea")  # in a folder; a record counts once, by its header
SIGNAL_SUFFIXES = (".let", ".rit", ".dat")
OR_FORCE = "For force, give one row per sample, in three columns: time, left_force and right_force."


def read_recording(path: Path, name: str | None = None) -> list[Walk]:
    """One walk per person in a file. `name` stands for the file in the walks and in errors.

    A WFDB record may be named by its header, by a signal file, or without a suffix.
    """
    name = str(path) if name is None else name
    if header := _header_beside(path):
        name = name.removesuffix(path.name) + header.name if name.endswith(path.name) else name
        path = header
    content = read_content(path, name)
    if is_header(content, path.name):
        return _record(content, name, lambda signal: _read_signal(path.parent, signal, name))
    return _table(content, name)


def parse_recording(
    content: bytes, name: str, companions: Mapping[str, bytes] = MappingProxyType({})
) -> list[Walk]:
    """The same for a file in memory. `companions` are the files that came with it, by name."""
    if name.lower().endswith(SIGNAL_SUFFIXES):
        for other, header in companions.items():
            if other.lower().endswith(".hea") and _belongs(name, other, header):
                return parse_recording(header, other, {**companions, name: content})
    if is_header(content, name):
        return _record(content, name, lambda signal: _find_signal(companions, signal, name))
    return _table(content, name)


def frame_recording(frame: pd.DataFrame, name: str) -> list[Walk]:
    """The same for a DataFrame."""
    with _offering_force():
        return _grid_walks(parse_frame(frame, name))


def signal_files(header: bytes) -> list[str]:
    """The files that a WFDB header names, each once. A faulty header names none; reading it says why."""
    try:
        return list(dict.fromkeys(signal.file for signal in parse_header(header, "").signals))
    except DataError:
        return []


def _table(content: bytes, name: str) -> list[Walk]:
    try:
        with _offering_force():
            return strides.parse_walks(content, name, _grid_walks)
    except DataError as error:
        if name.lower().endswith(SIGNAL_SUFFIXES) and CONTROL.search(content[:4096].decode("latin-1")):
            cause = "looks like a WFDB signal file, but no header that names it comes with it"
            remedy = "Give the record's .hea file together with its signal files."
            raise DataError(cause, file=name, remedy=remedy) from error
        raise


def _grid_walks(table: ParsedTable) -> list[Walk]:
    with np.errstate(all="ignore"):  # what overflows becomes an invalid sample
        layout = find_force(table)
        return force_walks(table, layout) if layout else strides.grid_walks(table)


@contextmanager
def _offering_force() -> Iterator[None]:
    try:
        yield
    except DataError as error:
        if error.remedy == WHAT_WE_READ:
            error.remedy = f"{WHAT_WE_READ} {OR_FORCE}"
        raise


def _record(header: bytes, name: str, fetch: Callable[[Signal], bytes]) -> list[Walk]:
    force, notes = decode_record(parse_header(header, name), name, fetch)
    return [Walk.of_force(name, force, notes=notes)]


def _header_beside(path: Path) -> Path | None:
    if path.suffix.lower() in SUFFIXES or not path.name:
        return None
    is_signal = path.suffix.lower() in SIGNAL_SUFFIXES
    for suffix in (".hea", ".HEA"):
        header = path.with_name((path.stem if is_signal else path.name) + suffix)
        if _is_file(header):
            if is_signal and _belongs(path.name, header.name, read_content(header, str(header))):
                return header
            if not is_signal and not _is_file(path) and not path.is_dir():
                return header
    return None


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a name that is too long, or a folder that may not be entered
        return False


def _belongs(signal: str, header_name: str, header: bytes) -> bool:
    """A faulty header claims the files with its stem, so that its fault is what gets reported."""
    if named := signal_files(header):
        return _key(signal) in map(_key, named)
    return _key(signal).rpartition(".")[0] == _key(header_name).rpartition(".")[0]


def _key(name: str) -> str:
    """A file's name without its folder or its case, which a copy between systems may change."""
    return re.split(r"[/\\]", name)[-1].lower()


def _read_signal(folder: Path, signal: Signal, name: str) -> bytes:
    path = folder / signal.file
    if not _is_file(path):
        alike = (other for other in sorted(folder.glob("*")) if _key(other.name) == _key(signal.file))
        path = next(alike, path)
    if not _is_file(path):
        raise _missing(signal, name, "Put it in the same folder as the header.")
    return read_content(path, str(path))


def _find_signal(companions: Mapping[str, bytes], signal: Signal, name: str) -> bytes:
    alike = [other for other in companions if _key(other) == _key(signal.file)]
    if not alike:
        raise _missing(signal, name, "Give the header and its signal files together.")
    beside = name[: len(name) - len(re.split(r"[/\\]", name)[-1])] + signal.file
    found = next((other for other in (beside, signal.file) if other in companions), alike[0])
    check_bytes(len(companions[found]), found)
    return companions[found]


def _missing(signal: Signal, name: str, remedy: str) -> DataError:
    cause = f"the signal file {quoted(signal.file)} is missing"
    return DataError(cause, file=name, line=signal.line, remedy=remedy)
