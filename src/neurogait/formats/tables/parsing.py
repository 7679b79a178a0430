"""Read the rows of a table into columns."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice

import numpy as np

from neurogait.core.errors import DataError
from neurogait.core.text import plain_name, quoted
from neurogait.formats.limits import TITLE_ROWS, check_columns, check_size
from neurogait.formats.mapping import ColumnMap
from neurogait.formats.tables.cells import (
    Column,
    decimal_mark,
    is_missing,
    is_number,
    join_columns,
    to_column,
)
from neurogait.formats.tables.header import Header, find_header, has_number, is_comment, is_data, is_units_row
from neurogait.formats.tables.headings import are_placeholders, meaning_of
from neurogait.formats.tables.naming import with_meanings
from neurogait.formats.tables.rows import RawTable, Row

CHUNK_ROWS = 512  # cells stay text only this long, which spares memory and the garbage collector
SAMPLE_ROWS = 20
WHAT_WE_READ = (
    "Give a table with a row for each stride (elapsed time, left stride, right stride), for each footfall or "
    "event, or for each sample of force (time, left_force, right_force)."
)


class NoWalk(DataError):
    """The error for a sheet that holds no walk at all, as opposed to a walk with a fault."""


@dataclass(frozen=True, eq=False)
class ParsedTable:
    """A table's columns with the line of each row, before its layout is known.

    Attributes:
        has_header: Whether the columns have names, from the file or from the user. If not, only their order
            can tell what they hold.
        title: The cells of the rows above the header.
        notes: Sentences on what has been left out or converted so far.
        one_person: Whether the user says that rows which name nobody are all one person's.
    """

    name: str
    lines: np.ndarray
    columns: list[Column]
    has_header: bool
    header_line: int | None = None
    mapping: ColumnMap = field(default_factory=ColumnMap)
    sheet: str | None = None
    title: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    one_person: bool = False


def parse_table(raw: RawTable, name: str, mapping: ColumnMap) -> ParsedTable:
    head = list(islice(raw.rows, TITLE_ROWS + SAMPLE_ROWS))
    header = find_header(head, raw.delimiter, mapping)
    start, counted = (header.end, None) if header else _first_numbers(head, name)
    while start < len(head) and is_units_row(head[start][1]):
        start += 1
    sample = [cells for _, cells in head[start:] if has_number(cells) and not is_comment(cells)][:SAMPLE_ROWS]
    line = head[header.end - 1][0] if header else None
    if not sample:
        raise NoWalk("has a header but no strides", file=name, line=line, remedy=WHAT_WE_READ)
    labels, names = _labels_and_names(header, counted, sample, raw)
    check_columns(len(labels), name)
    check_size(raw.size, len(labels), name)

    repeated = [[cell.strip() for cell in cells] for _, cells in head[header.row : start]] if header else []
    rows = _body(chain(head[start:], raw.rows), names, repeated, sample, raw, name)
    keep = [
        names_people(label, i, mapping) or (not header and not mapping.entries and _may_name(sample, i))
        for i, label in enumerate(labels)
    ]
    lines, columns = _read_columns(rows, labels, keep, name)
    columns, notes = with_meanings(columns, names, mapping)
    title = tuple(cell for _, cells in head[: header.row if header else start] for cell in cells if cell)
    named = header is not None or any(column.entry for column in columns)
    above = [line for line, cells in head[:start] if sum(map(bool, cells)) > 1 and not has_number(cells)]
    if not named and above and raw.delimiter != " " and not counted:
        notes.append(f"Line {above[-1]} is taken for a title, so the columns are read by their order.")
    return ParsedTable(name, lines, columns, named, line, mapping, raw.sheet, title, tuple(notes))


def names_people(label: str, place: int, mapping: ColumnMap) -> bool:
    """Return whether a column may hold ids, whose text matters: 007 is not 7."""
    meaning = entry[1] if (entry := mapping.find(f"#{place + 1}", label)) else meaning_of(label)
    return meaning is not None and meaning.quantity == "subject"


def _first_numbers(head: list[Row], name: str) -> tuple[int, list[str] | None]:
    """Return where a table without a header begins, and the row above it if that only counts the columns."""
    for i, (_, cells) in enumerate(head):
        if are_placeholders(cells):
            return i + 1, [cell.strip() for cell in cells]
        if is_data(cells):
            return i, None
    if (last := next((i for i in range(len(head), 0, -1) if not has_number(head[i - 1][1])), 0)) + 10 < len(
        head
    ):
        return last, None  # such as a side and a time in each row, which a mapping can name
    cause = "holds no table of strides: no row has three numbers" if head else "is empty"
    raise NoWalk(cause, file=name, remedy=WHAT_WE_READ)


def _labels_and_names(
    header: Header | None, counted: list[str] | None, sample: list[list[str]], raw: RawTable
) -> tuple[list[str], list[str]]:
    widths = Counter(map(len, sample))
    usual = max(widths) if raw.delimiter is None else widths.most_common(1)[0][0]
    if not header:
        return counted if counted and len(counted) == usual else [""] * usual, [""] * usual
    labels, lacking = [plain_name(label) for label in header.labels], usual - len(header.labels)
    if raw.delimiter and lacking == 1 and _numbers_rows(sample):  # R gives its row names no heading
        return ["", *labels], ["", *header.names]
    unnamed = [""] * (lacking if raw.delimiter is None else 0)
    return labels + unnamed, header.names + unnamed


def _read_columns(
    rows: Iterator[Row], labels: list[str], keep: list[bool], name: str
) -> tuple[np.ndarray, list[Column]]:
    """Return the line of each row, and the columns. `keep` marks those whose text matters even if numeric."""
    lines, mark = [], None
    parts: list[list[Column]] = [[] for _ in labels]
    while chunk := list(islice(rows, CHUNK_ROWS)):
        lines.append(np.array([line for line, _ in chunk]))
        check_size(len(lines) * CHUNK_ROWS - CHUNK_ROWS + len(chunk), len(labels), name)
        mark = mark or _mark(chunk[:TITLE_ROWS]) or _mark(chunk[TITLE_ROWS:])
        for i, cells in enumerate(zip(*(cells for _, cells in chunk), strict=True)):
            parts[i].append(to_column(labels[i], cells, mark or ".", keep[i]))
    if not lines:
        raise NoWalk("has a header but no strides", file=name, remedy=WHAT_WE_READ)
    return np.concatenate(lines), [replace(join_columns(parts.pop(0)), place=i) for i in range(len(labels))]


def _mark(rows: list[Row]) -> str | None:
    """Return the decimal mark, or None if no cell has one yet. Force can begin with seconds of zeros."""
    cells = list(chain.from_iterable(cells for _, cells in rows))
    text = "".join(cells)
    return decimal_mark(cells) if "." in text or "," in text else None


def _numbers_rows(sample: list[list[str]]) -> bool:
    return all(cells[0].strip() == str(number) for number, cells in enumerate(sample, 1))


def _may_name(sample: list[list[str]], i: int) -> bool:
    cells = [row[i].strip() for row in sample[:3] if i < len(row)]
    return all(cell.isdecimal() or not is_number(cell) for cell in cells)


def _body(
    rows: Iterator[Row],
    names: list[str],
    header: list[list[str]],
    sample: list[list[str]],
    raw: RawTable,
    name: str,
) -> Iterator[Row]:
    """Yield the rows below the header, all as wide as `names`."""
    width = len(names)
    # People leave off empty cells at the end of a row. That is safe only where no number belongs.
    needed = width
    while needed and not _is_measure(names[needed - 1]):
        if any(is_number(cells[needed - 1]) for cells in sample if len(cells) >= needed):
            break
        needed -= 1
    header_starts = {cells[0] for cells in header}
    last: Row | None = None
    has_begun = False
    for line, cells in rows:
        first = cells[0].strip()
        if first in header_starts and [cell.strip() for cell in cells] in header:
            continue  # files that were joined repeat their header
        if first.startswith(("#", "/")) and is_comment(cells):
            last = None
            continue
        has_begun = has_begun or (len(cells) >= needed and has_number(cells))
        if len(cells) != width:
            is_short = len(cells) < needed and (has_begun or not _has_word(cells))  # and so not a marker
            if raw.delimiter and (is_short or "".join(cells[width:]).strip()) and has_number(cells):
                raise _ragged(line, cells, width, raw, name)
            cells = (cells + [""] * width)[:width]
        last = line, cells
        yield last
    if last and raw.unterminated and len(sample) == SAMPLE_ROWS:
        _check_end(last, [cells[-1] for cells in sample[:-1]], name)


def _is_measure(name: str) -> bool:
    meaning = meaning_of(name)
    return meaning is not None and meaning.quantity not in ("subject", "side", "event", "pass")


def _has_word(cells: list[str]) -> bool:
    return not all(is_number(cell) or is_missing(cell) for cell in cells)


def _ragged(line: int, cells: list[str], width: int, raw: RawTable, name: str) -> DataError:
    count = f"{len(cells)} cell{'s' if len(cells) > 1 else ''}"
    if len(cells) < width:
        cause = f"the row is cut off or incomplete: it has {count}, and the table has {width} columns"
        remedy = "Complete or remove the row, or export the file again."
    else:
        cause = f"the row has {count}, but the table has {width} columns"
        remedy = "Remove the extra cells, or name their columns."
        if raw.delimiter == ",":
            remedy += " With decimal commas, separate the cells by semicolons."
    return DataError(cause, file=name, line=line, remedy=remedy)


def _check_end(last: Row, above: list[str], name: str) -> None:
    """Refuse a file that is cut inside its last number.

    That shows where all others have the same decimals.
    """
    line, cells = last
    decimals = {len(found[1]) if (found := re.search(r"[.,](\d+)\s*$", cell)) else 0 for cell in above}
    found = re.fullmatch(r"\s*-?\d+(?:[.,](\d*))?", cells[-1])
    # Writers that drop trailing zeros never leave one, so a zero proves that the width is fixed.
    fixed = len(decimals) == 1 and any(re.search(r"[.,]\d+0\s*$", cell) for cell in above)
    if found and fixed and len(found[1] or "") < min(decimals):
        cause = f"the file seems cut off inside its last number, {quoted(cells[-1])}"
        remedy = "Export the file again. If the number is complete, end the line with a line break."
        raise DataError(cause, file=name, line=line, remedy=remedy)
