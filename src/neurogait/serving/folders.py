"""Which files of a folder are walks."""

import re
from collections.abc import Sequence
from pathlib import Path

from neurogait.core.errors import DataError
from neurogait.formats.reading import SUFFIXES
from neurogait.registry.versions import Version

HEADER = ".hea"
# What stands beside the walks in a data set's folder.
NOT_WALKS = {
    "subjects.csv",
    "subject-description.txt",
    "sha256sums.txt",
    "simulated.txt",
    "readme.txt",
    "license.txt",
    "demographics.txt",
    "format.txt",
}


def walk_files(path: Path, served: Sequence[Version]) -> list[Path]:
    """Of a walk that is there in two forms, the one that the first model reads."""
    return recordings_in(path, records_first=served[0].reads_force)


def recordings_in(path: Path, records_first: bool) -> list[Path]:
    """A file itself, or the recordings directly in a folder, with walk2 before walk10."""
    try:
        if not path.is_dir():
            return [path]
        files = [file for file in path.iterdir() if _may_be_walk(file)]
    except OSError as error:
        remedy = "Check the path and its permissions."
        raise DataError(f"cannot be read: {error.strerror}", file=path, remedy=remedy) from error
    if not files:
        remedy = f"Name a folder with {', '.join(SUFFIXES)} files directly in it, or name the files."
        raise DataError("holds no stride table and no force recording", file=path, remedy=remedy)
    return sorted(_once_each(files, records_first), key=_natural)


def _once_each(files: list[Path], records_first: bool) -> list[Path]:
    """A table and a WFDB record of the same name are one walk."""
    records = [file for file in files if file.suffix.lower() == HEADER]
    tables = [file for file in files if file.suffix.lower() != HEADER]
    first, second = (records, tables) if records_first else (tables, records)
    taken = {file.stem.casefold() for file in first}
    return first + [file for file in second if file.stem.casefold() not in taken]


def _may_be_walk(file: Path) -> bool:
    hidden = file.name.startswith((".", "~$"))  # the second is Excel's lock file
    named = file.suffix.lower() in SUFFIXES and file.name.lower() not in NOT_WALKS
    return named and not hidden and not file.is_dir()


def _natural(file: Path) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]+)", file.stem.casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], file.name
