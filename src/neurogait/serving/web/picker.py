"""The form in which a user says what a file's columns hold.

The app keeps nothing between requests, so the form carries small files itself, and asks again for large ones.
"""

import base64
import re
from collections.abc import Sequence
from dataclasses import dataclass

from neurogait.core.errors import NeurogaitError
from neurogait.data.schema import SIDES
from neurogait.formats.files import InputFile
from neurogait.formats.headings import EVENTS, TIME_UNITS
from neurogait.formats.mapping import TARGETS, ColumnMap, name_key
from neurogait.formats.mapping_files import with_profiles
from neurogait.formats.reading import list_columns
from neurogait.formats.tables.table import FoundColumn
from neurogait.serving.folders import is_part_of
from neurogait.serving.web.options import ANY_SENSOR, CUMULATIVE, Options
from neurogait.serving.web.uploads import Upload

CARRIED_BYTES = 10_000_000

_NAMES = [name for name in (*TARGETS, *ANY_SENSOR) if name not in SIDES]
_SIDELESS = [name for name in _NAMES if f"left_{name}" in _NAMES and name != "time"]
MEANINGS = {
    "Both feet": [name for name in _NAMES if not name.startswith(SIDES) and name not in _SIDELESS],
    **{f"{side.title()} foot": [name for name in _NAMES if name.startswith(side)] for side in SIDES},
    "The foot of the row, or of the file": _SIDELESS,
}
WORD_MEANINGS = (*SIDES, *(name for name in TARGETS if name.endswith(EVENTS)), "ignore")
UNITS = (*TIME_UNITS, "pct", "fraction")


@dataclass(frozen=True)
class Picker:
    """The files whose columns are to be named, with those columns and what the user has said so far."""

    files: Sequence[Upload]
    columns: Sequence[FoundColumn]
    options: Options

    def chosen(self, name: str) -> tuple[str, str]:
        """Return the meaning and the unit that a column or a word was given. Either may be empty."""
        given = (ours for theirs, ours in self.options.pairs if name_key(theirs) == name_key(name))
        meaning, _, unit = next((ours for ours in given if ours != CUMULATIVE[1]), "").partition(":")
        return re.sub(r"(?<=_sensor)_\d+$", "", meaning), unit

    @property
    def rate(self) -> str:
        return next(
            (ours for theirs, ours in self.options.pairs if theirs == "rate" and ours[:1].isdigit()), ""
        )

    @property
    def cumulative(self) -> bool:
        return CUMULATIVE in self.options.pairs

    def covers(self, error: NeurogaitError) -> bool:
        """Return whether an error is about one of these files."""
        return any(is_part_of(file.name, error.file) for file in self.files)

    def carried(self) -> list[tuple[str, str]]:
        """Return the name and the base64 text of each file, or of none if they are too large together."""
        if sum(len(file.content) for file in self.files) > CARRIED_BYTES:
            return []
        return [(file.name, base64.b64encode(file.content).decode()) for file in self.files]


def columns_of(
    upload: Upload, uploads: Sequence[Upload], mapping: ColumnMap | None = None
) -> list[FoundColumn]:
    """Return the columns of one of the uploads."""
    others = {one.name: one.content for one in uploads}
    return list_columns(InputFile(upload.name, upload.content, others, None, with_profiles(mapping)))


def picker_for(uploads: Sequence[Upload], options: Options) -> Picker | None:
    """Return the picker for the first table among the uploads, or None if there is no table.

    It also takes the other tables with the same columns. The files of one walk stay together, and so do two
    that have a column in common, as a pair of feet has.
    """
    files: list[Upload] = []
    columns: dict[str, FoundColumn] = {}
    for upload in uploads:
        found = {name_key(one.key): one for one in columns_of(upload, uploads)}
        is_pair = len(uploads) == 2 and found.keys() & columns.keys()
        if options.join or is_pair or (found and (not columns or found.keys() == columns.keys())):
            files.append(upload)
            columns |= {key: one for key, one in found.items() if key not in columns}
    return Picker(files, list(columns.values()), options) if columns else None
