"""List a file's columns for a user who has to name them."""

from dataclasses import dataclass

from neurogait.core.errors import DataError
from neurogait.formats.files import InputFile
from neurogait.formats.mapping import TARGETS, ColumnMap
from neurogait.formats.meanings import Meaning
from neurogait.formats.reading import is_table
from neurogait.formats.tables.advice import LOOKED_AT, few_words, key_of
from neurogait.formats.tables.cells import Column, is_number
from neurogait.formats.tables.columns import is_text, shown_name
from neurogait.formats.tables.headings import side_of
from neurogait.formats.tables.parsing import NoWalk, ParsedTable, parse_table
from neurogait.formats.tables.rows import read_tables

EXAMPLES = 4


@dataclass(frozen=True)
class FoundColumn:
    """One column of a file, as it is shown to a user who has to name it.

    Attributes:
        name: Its name, or "column 3" if it has none.
        key: What names it in a mapping: its name, or "#3" if that is empty or repeated.
        examples: Its first few cells that are not empty.
        guess: Our name for it, if its own name or the user's mapping gives one.
        unit: The unit that goes with that guess.
        words: Its different words, if it is a column of a few.
    """

    name: str
    key: str
    examples: tuple[str, ...]
    guess: str | None
    unit: str | None
    words: tuple[str, ...]


def list_columns(file: InputFile, columns: ColumnMap | None = None) -> list[FoundColumn]:
    """Return the columns of a file's longest table, or none if it has no table."""
    if not is_table(file):
        return []
    tables = []
    try:
        for raw in read_tables(file.content, file.name, is_number):
            try:
                tables.append(parse_table(raw.first(LOOKED_AT), file.name, ColumnMap()))
            except NoWalk:
                continue
    except DataError:
        return []
    if not tables:
        return []
    table = max(tables, key=lambda one: len(one.lines))
    shown = [column for column in table.columns if column.label or not column.empty]
    return [_found(table, column, columns or ColumnMap()) for column in shown]


def _found(table: ParsedTable, column: Column, mapping: ColumnMap) -> FoundColumn:
    entry = mapping.find(f"#{column.place + 1}", column.label)
    meaning = entry[1] if entry else column.meaning
    name = meaning.name if meaning and (entry or _is_sure(meaning, column)) else ""
    guess = name if name in TARGETS or (name.rpartition("_")[2].isdecimal() and side_of(name)) else None
    unit = {"share": "pct"}.get(meaning.unit or "", meaning.unit) if meaning and guess else None
    cells = [cell for cell in column.cells() if cell]
    return FoundColumn(
        shown_name(column), key_of(table, column), tuple(cells[:EXAMPLES]), guess, unit, few_words(column)
    )


def _is_sure(meaning: Meaning, column: Column) -> bool:
    """Return whether a name alone says enough: not so for one axis of several, or for a vague `id`."""
    if meaning.quantity in ("side", "event"):
        return is_text(column)
    is_vague = meaning.quantity == "subject" and len(set(column.cells())) > len(column.values) / 2
    return not (is_vague or (meaning.quantity == "force" and meaning.part) or meaning.quantity == "foot")
