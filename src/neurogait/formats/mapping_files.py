"""Mappings that are saved in a `columns.yaml`, for one file or for a folder of different ones."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from neurogait.core.errors import DataError, NeurogaitError, UsageError, suggestion
from neurogait.core.files import check_format
from neurogait.core.user_yaml import load_yaml
from neurogait.data.schema import ROSTER
from neurogait.formats.files import is_file, read_content
from neurogait.formats.mapping import EXAMPLE, OPTION, ColumnMap, split_option

COLUMNS_FILE = "columns.yaml"
COLUMNS_FORMAT = 1
LAYOUT = "Write `columns:`, and below it an indented line for each name, such as `Zeit: time`."

Columns = str | os.PathLike[str] | Mapping[str, object] | ColumnMap | None


@dataclass(frozen=True)
class FolderMappings:
    """The contents of a `columns.yaml`: a mapping for each pattern of file names, and one for the rest."""

    default: ColumnMap
    by_pattern: tuple[tuple[str, ColumnMap], ...] = ()

    @classmethod
    def load(cls, path: Path, name: str) -> "FolderMappings":
        """Return the mappings in a file, or raise a DataError that calls it `name`."""
        document = load_yaml(read_content(path, name), name, remedy=LAYOUT)
        _check_keys(document, ("format", "columns", "rate", "files"), name, 1)
        try:
            check_format(document.get("format", COLUMNS_FORMAT), COLUMNS_FORMAT, name)
        except NeurogaitError as error:
            raise DataError(error.cause, file=name, remedy=error.remedy) from error
        files = document.get("files") or {}
        if not isinstance(files, dict):
            remedy = "Give each pattern of file names its own `columns` and `rate`."
            raise DataError(
                "`files` holds no patterns", file=name, line=_line(document, "files"), remedy=remedy
            )
        for pattern, section in files.items():
            _check_keys(section, ("columns", "rate"), name, _line(files, pattern))
        patterns = tuple((str(pattern), _mapping(section, name)) for pattern, section in files.items())
        return cls(_mapping(document, name), patterns)

    def for_file(self, relative: str) -> ColumnMap:
        """Return the mapping of the first pattern that a path within the folder fits, or else the default."""
        fitting = (one for pattern, one in self.by_pattern if fnmatchcase(relative.lower(), pattern.lower()))
        return next(fitting, self.default)


def column_map(columns: Columns) -> ColumnMap | None:
    """Return the mapping in the text of `--columns`, in a dictionary, or in the YAML file that a path names.

    A text may name a file on this machine, so use `ColumnMap.parse` for one that comes from a request.

    Raises:
        NeurogaitError: If the mapping is wrong.
    """
    if columns is None or isinstance(columns, ColumnMap):
        return columns
    if isinstance(columns, Mapping):
        return ColumnMap.from_pairs(columns)
    if not isinstance(columns, str | os.PathLike):
        raise TypeError(f"columns must be a text, a dictionary or a path, not {type(columns).__name__}")
    if isinstance(columns, str) and ("=" in columns or not columns.strip()):
        return ColumnMap.parse(columns)
    if not is_file(path := Path(columns)):
        raise UsageError(f"{str(columns)!r} is neither NAME=MEANING nor a file", file=OPTION, remedy=EXAMPLE)
    saved = FolderMappings.load(path, str(path))
    if saved.by_pattern:
        remedy = f"Keep it in the recordings' folder as {COLUMNS_FILE}, where it is found without the option."
        raise UsageError("has `files`, whose patterns need a folder", file=path, remedy=remedy)
    return replace(saved.default, lenient=False)


def mapping_beside(path: Path) -> ColumnMap | None:
    """Return a file's mapping from the `columns.yaml` of its folder, or of the data set that it lies in."""
    path = Path(os.path.abspath(path))  # noqa: PTH100  (a link counts where it stands)
    for folder in path.parents:
        is_dataset = is_file(folder / ROSTER)
        if (is_dataset or folder == path.parent) and is_file(folder / COLUMNS_FILE):
            saved = FolderMappings.load(folder / COLUMNS_FILE, f"{folder.name}/{COLUMNS_FILE}")
            return saved.for_file(path.relative_to(folder).as_posix())
        if is_dataset:
            break
    return None


def _check_keys(section: Any, keys: tuple[str, ...], name: str, line: int) -> None:
    if not isinstance(section, dict):
        raise DataError("holds no mapping here", file=name, line=line, remedy=LAYOUT)
    for key in section:
        if key not in keys:
            remedy = f"{suggestion(str(key), keys)} {LAYOUT}"
            raise DataError(
                f"has the unknown key {key!r}", file=name, line=_line(section, key), remedy=remedy
            )


def _mapping(section: Any, name: str) -> ColumnMap:
    columns, line = section.get("columns") or {}, _line(section, "columns")
    if not isinstance(columns, str | dict):
        raise DataError("`columns` holds no names", file=name, line=line, remedy=LAYOUT)
    found, pairs = ColumnMap(), []
    try:
        if isinstance(columns, str):
            entries = [(line, *pair) for pair in split_option(columns)]
        else:
            entries = [(_line(columns, key), key, value) for key, value in columns.items()]
        entries += [(_line(section, "rate"), "rate", section["rate"])] if "rate" in section else []
        for line, theirs, ours in entries:  # noqa: B007  (one at a time, so that an error has its line)
            pairs.append((theirs, ours))
            found = ColumnMap.from_pairs(pairs)
    except UsageError as error:
        remedy = (error.remedy or "").replace(EXAMPLE, LAYOUT)
        raise DataError(error.cause, file=name, line=line, remedy=remedy) from error
    return replace(found, origin=name, lenient=True)


def _line(section: Any, key: object) -> int:
    """Return the line of a key, or of its section if the key is absent or merged in from elsewhere."""
    return int((section.lc.data or {}).get(key, [section.lc.line])[0]) + 1
