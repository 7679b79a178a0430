"""The format of tables, saved as text or as a workbook.

A table passes each step once. Its bytes become rows of text (`rows`). These become a header (`header`) and
columns of numbers (`parsing`), each with its meaning (`naming`). Then its layout is recognised and read
(`layouts`).
"""

from dataclasses import replace

import pandas as pd

from neurogait.core.errors import DataError
from neurogait.core.text import quoted
from neurogait.data.cohort import Walk
from neurogait.formats.base import Format
from neurogait.formats.feet.pairs import OneFoot
from neurogait.formats.files import InputFile
from neurogait.formats.joining import Outcome, joined, paired
from neurogait.formats.mapping import ColumnMap
from neurogait.formats.tables.advice import NeedsMapping
from neurogait.formats.tables.cells import is_number
from neurogait.formats.tables.frames import parse_frame
from neurogait.formats.tables.layouts import table_walks
from neurogait.formats.tables.parsing import WHAT_WE_READ, NoWalk, parse_table
from neurogait.formats.tables.rows import GUESSED_NAME, RawTable, read_tables

SEVERAL_SHEETS = (
    "If they are passes of one person, give --join. Otherwise save each sheet as a file of its own, or stack "
    "them with a subject column."
)


class TableFormat(Format):
    """Any file that no other format takes. How it was saved is told from its content, never from its name."""

    suffixes = (".ts", ".csv", ".tsv", ".txt", ".xlsx", ".mot", ".sto")
    is_last_resort = True

    def recognises(self, file: InputFile) -> bool:
        return True

    def read(self, file: InputFile) -> list[Walk]:
        found: dict[str, Outcome] = {}
        misses: dict[str, NoWalk] = {}
        for raw in read_tables(file.content, file.name, is_number):
            try:
                found[raw.sheet or ""] = _sheet_walks(raw, file)
            except OneFoot as foot:
                found[raw.sheet or ""] = foot
            except NoWalk as miss:  # a sheet of notes may stand beside the walks
                misses[raw.sheet or ""] = miss
        if not found:
            nearest = max(misses.values(), key=_nearness, default=None)
            raise nearest or DataError("has no visible sheet", file=file.name, remedy=WHAT_WE_READ)
        outcomes = list(paired(found.values()))
        if len(outcomes) > 1 and not file.join:
            cause = f"has walks on several sheets: {', '.join(map(quoted, found))}"
            raise DataError(cause, file=file.name, remedy=SEVERAL_SHEETS)
        walks = joined(outcomes) if len(outcomes) > 1 else outcomes[0]
        if isinstance(walks, DataError):
            raise walks
        unread = ", ".join(quoted(sheet) for sheet, miss in misses.items() if miss.line)
        notes = [f"These sheets hold no walk that is understood, and are ignored: {unread}."] * bool(unread)
        return [replace(walk, notes=(*walk.notes, *notes)) for walk in walks]


def frame_recording(
    frame: pd.DataFrame, name: str, columns: ColumnMap | None = None, one_person: bool = False
) -> list[Walk]:
    """Return a walk for each person in a DataFrame. The labels 0, 1, 2... mean that it has no header."""
    return table_walks(replace(parse_frame(frame, name, columns or ColumnMap()), one_person=one_person))


def _sheet_walks(raw: RawTable, file: InputFile) -> list[Walk]:
    table = replace(parse_table(raw, file.name, file.columns), one_person=file.one_person)
    return [
        replace(walk, notes=(*walk.notes, GUESSED_NAME))
        if raw.guessed_encoding and not (walk.subject or "").isascii()
        else walk
        for walk in table_walks(table)
    ]


def _nearness(miss: NoWalk) -> tuple[bool, bool]:
    return isinstance(miss, NeedsMapping), miss.line is not None
