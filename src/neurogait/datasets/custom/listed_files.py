"""Find the files that a row of subjects.csv names."""

import posixpath
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath

from neurogait.core.dvc_links import real_path
from neurogait.core.errors import DataError
from neurogait.core.text import quoted
from neurogait.datasets.custom.roster import Entry
from neurogait.formats.files import natural_order
from neurogait.formats.mapping import fits

_PLUS = re.compile(r"\s+\+(?:\s+|$)")


@dataclass(frozen=True)
class ListedFile:
    """One file in one row of subjects.csv."""

    entry: Entry
    path: Path  # without links, but for one into DVC's cache
    relative: str  # to the data set's folder
    source: str  # as messages name it
    joined: bool = False  # the row has a +, so all its files and sheets are one walk


def listed_files(folder: Path, entry: Entry, roster: str) -> list[ListedFile]:
    """Return the file that a row names, or each of several that have a + between them or fit a *.

    Raises:
        DataError: If one of them does not exist, or lies outside the folder.
    """

    def several(names: list[str]) -> list[ListedFile]:
        found = (one for name in names if name for one in _fitting(folder, name))
        return [replace(_locate(folder, name, entry, roster), joined=True) for name in found]

    try:
        return [_locate(folder, entry.file, entry, roster)]
    except DataError:
        if _PLUS.search(entry.file) or "*" in entry.file:
            return several(_PLUS.split(entry.file))
        with suppress(DataError):  # without spaces, a + is as likely a part of a mistyped name
            if files := several([name.strip() for name in entry.file.split("+")]):
                return files
        raise


def file_names(folder: Path, cell: str) -> set[str]:
    """Return every name that a row's `file` may stand for, relative to the folder, in Unicode's NFC."""
    names = {cell, *_PLUS.split(cell), *(name.strip() for name in cell.split("+"))}
    return {
        unicodedata.normalize("NFC", _relative(one))
        for name in names
        if name
        for one in _fitting(folder, name)
    }


def _fitting(folder: Path, name: str) -> list[str]:
    """Return the files that fit a name with * in its last part, in their order, or else the name."""
    parent, own = posixpath.split(_relative(name))
    beside = (folder / parent).glob("[!.]*") if "*" in own else ()
    files = sorted((file for file in beside if fits(own.lower(), file.name.lower())), key=natural_order)
    return [posixpath.join(parent, file.name) for file in files] or [name]


def _relative(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/"))


def _locate(folder: Path, name: str, entry: Entry, roster: str) -> ListedFile:
    relative = _relative(name)
    outside = DataError(
        f"the file {quoted(name)} is outside the data set's folder, or not named relative to it",
        file=roster,
        line=entry.line,
        remedy="Copy it into the folder, and give its path from there.",
    )
    if PureWindowsPath(relative).anchor or relative.split("/")[0] == "..":
        raise outside
    remedy = "Put the file there, or correct its name."
    try:
        # macOS and Windows compose accents differently.
        for spelling in (relative, *(unicodedata.normalize(form, relative) for form in ("NFC", "NFD"))):
            path = real_path(folder / spelling)
            if not path.is_relative_to(folder.resolve()):
                raise outside
            if path.is_file():
                return ListedFile(entry, path, spelling, f"{posixpath.dirname(roster)}/{spelling}")
        beside = [other.name for other in (folder / relative).parent.iterdir() if other.is_file()]
        wanted = posixpath.basename(relative).lower()
        if near := [name for name in beside if wanted in (name.lower(), Path(name).stem.lower())]:
            remedy = f"Did you mean '{posixpath.join(posixpath.dirname(relative), min(near))}'?"
    except (OSError, RuntimeError):  # no such folder, a name that is too long, a loop of links
        pass
    raise DataError(
        f"the file {quoted(relative)} does not exist", file=roster, line=entry.line, remedy=remedy
    )
