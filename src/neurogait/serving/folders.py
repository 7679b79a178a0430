"""Find the files that are walks, among the files and folders that a user names."""

from collections.abc import Iterable
from pathlib import Path

from neurogait.core.errors import DataError
from neurogait.datasets.catalogue import all_installed
from neurogait.formats.base import all_formats
from neurogait.formats.files import natural_order

NOT_WALKS = ("readme.txt", "license.txt")  # each data set names more


def walk_files(paths: Iterable[Path], records_first: bool, join: bool) -> tuple[list[Path], list[DataError]]:
    """Return the files to read, and an error for each folder that gives none.

    Args:
        paths: Files and folders.
        records_first: Whether a record of force is taken before a table with the same name.
        join: Whether all files are one walk. None is then read if a part of it is missing.
    """
    files, errors = [], []
    for path in paths:
        try:
            files += recordings_in(path, records_first)
        except DataError as error:
            errors.append(error)
    return [] if join and errors else files, errors


def recordings_in(path: Path, records_first: bool) -> list[Path]:
    """Return a file itself, or the recordings directly in a folder, with walk2 before walk10."""
    suffixes = [suffix for one in reversed(all_formats().values()) for suffix in one.suffixes]
    try:
        if not path.is_dir():
            return [path]
        others = {*NOT_WALKS, *(name.lower() for one in all_installed() for name in one.dataset.other_files)}
        files = [file for file in path.iterdir() if _may_be_walk(file, suffixes, others)]
    except OSError as error:
        remedy = "Check the path and its permissions."
        raise DataError(f"cannot be read: {error.strerror}", file=path, remedy=remedy) from error
    if not files:
        remedy = f"Name a folder with {', '.join(suffixes)} files directly in it, or name the files."
        raise DataError("holds no stride table and no force recording", file=path, remedy=remedy)
    return sorted(_once_each(files, records_first), key=natural_order)


def is_part_of(name: str, source: str | None) -> bool:
    """Return whether a file is the source of a walk or of an error, or is one of those joined in it."""
    return source is not None and f" + {name} + " in f" + {source} + "


def _once_each(files: list[Path], records_first: bool) -> list[Path]:
    """Return one file for each walk. A table and a record of force with the same name are one walk."""
    of_force = {suffix for one in all_formats().values() if one.holds_force for suffix in one.suffixes}
    records = [file for file in files if file.suffix.lower() in of_force]
    tables = [file for file in files if file.suffix.lower() not in of_force]
    first, second = (records, tables) if records_first else (tables, records)
    taken = {file.stem.casefold() for file in first}
    return first + [file for file in second if file.stem.casefold() not in taken]


def _may_be_walk(file: Path, suffixes: list[str], others: set[str]) -> bool:
    hidden = file.name.startswith((".", "~$"))  # the second is Excel's lock file
    named = file.suffix.lower() in suffixes and file.name.lower() not in others
    return named and not hidden and not file.is_dir()
