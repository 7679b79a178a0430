"""Read a sheet or a DataFrame into a table of named columns."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np
import pandas as pd

from neurogait.core.errors import DataError
from neurogait.core.text import plain_name, quoted
from neurogait.formats.headings import LABELS, TIMES
from neurogait.formats.limits import TITLE_ROWS, check_columns, check_size
from neurogait.formats.mapping import ColumnMap, name_key
from neurogait.formats.mapping_files import own_profiles
from neurogait.formats.tables.cells import Column, decimal_mark, is_missing, is_number, to_column
from neurogait.formats.tables.header import (
    Heading,
    are_placeholders,
    find_header,
    has_number,
    is_comment,
    is_data,
    is_units_row,
)
from neurogait.formats.tables.sheets import Row, Sheet
from neurogait.formats.tables.table import WHAT_WE_READ, NoWalk, Table
from neurogait.formats.vocabulary import Sense, Vocabulary

FIRST_ROWS = 20  # below the header, which show what the table is like
CHUNK_ROWS = 512  # cells stay text only this long, which spares memory and the garbage collector

Chunk = tuple[np.ndarray, list[Column]]  # some rows' lines, and their part of each column


def sheet_table(sheet: Sheet, mapping: ColumnMap, only_head: bool = False) -> Table:
    """Return the table on a sheet, or with `only_head` its first rows."""
    head, rows, vocabulary, section = _first_rows(sheet, mapping)
    texts = [cells for _, cells in head]
    header = find_header(texts, sheet.delimiter, vocabulary)
    start = header.end if header else _first_numbers(texts, sheet.name)
    while start < len(head) and is_units_row(texts[start]):
        start += 1
    line = head[header.end - 1][0] if header else None
    numeric = (cells for cells in texts[start:] if has_number(cells) and not is_comment(cells))
    if not (sample := list(islice(numeric, FIRST_ROWS))):
        raise NoWalk("has a header but no strides", file=sheet.name, line=line, remedy=WHAT_WE_READ)
    width = Counter(map(len, sample)).most_common(1)[0][0]
    headings = header.headings if header else [Heading("", "")] * width
    if width == len(headings) + 1 and all(cells[0].strip() == str(i) for i, cells in enumerate(sample, 1)):
        headings = [Heading("", ""), *headings]  # R gives its row names no heading
    if sheet.delimiter is None:
        headings = headings + [Heading("", "")] * (width - len(headings))
    size = len(sheet.cells) or sheet.text.count(b"\n") + 1
    check_columns(len(headings), sheet.name)
    check_size(size - sheet.text.count(b"\n\n") - TITLE_ROWS, len(headings), sheet.name)

    senses = _senses(headings, vocabulary)
    repeated = [[cell.strip() for cell in cells] for cells in texts[header.row : start]] if header else []
    body = _Body(sheet, senses, sample, repeated)
    first = start + 2 * FIRST_ROWS
    if only_head or section or sheet.delimiter is None or len(head) <= first:
        chunks = body.of_rows(chain(head[start:], () if only_head else rows))
    else:
        chunks = chain(body.of_rows(head[start:first]), body.of_text(head[first][0]))
    lines, columns = _joined(chunks, senses, size)
    check_size(len(lines), len(columns), sheet.name)
    if sheet.delimiter and not (only_head or section) and len(sample) == FIRST_ROWS:
        _check_end(sheet, [cells[-1] for cells in sample[:-1]], size)
    table = Table(sheet.name, lines, _named(columns, headings, senses), vocabulary, bool(header), line)
    table.sheet, table.title = (
        sheet.title,
        [c for cells in texts[: header.row if header else start] for c in cells],
    )
    titles = [n for n, cells in head[:start] if sum(map(bool, cells)) > 1 and not has_number(cells)]
    if not table.has_header and titles and sheet.delimiter != " " and not are_placeholders(texts[start - 1]):
        table.notes.append(f"Line {titles[-1]} is taken for a title, so the columns are read by their order.")
    return table


def frame_table(frame: pd.DataFrame, name: str, mapping: ColumnMap) -> Table:
    """Return the table in a DataFrame. Rows are counted from 1, whatever the frame's index."""
    check_size(len(frame), frame.shape[1], name)
    check_columns(frame.shape[1], name)
    if frame.empty:
        raise DataError("is empty", file=name, remedy=WHAT_WE_READ)
    levels = (map(str, label if isinstance(label, tuple) else [label]) for label in frame.columns)
    labels = [
        " ".join(one for one in own if not re.fullmatch(r"Unnamed: \d+_level_\d+", one)) for own in levels
    ]
    has_header = not are_placeholders(labels)
    if has_header and is_data(labels) and not any(map(mapping.find, labels)):
        remedy = "Read the file with header=None, or name the columns."
        raise DataError("has a row of numbers in place of column names", file=name, remedy=remedy)
    series = [values for _, values in frame.items()]
    for level, title in enumerate(frame.index.names):
        if has_header and isinstance(title, str) and title not in labels:
            labels.append(title)
            series.append(frame.index.get_level_values(level).to_series())
    cells = [cell for one in series if one.dtype.kind not in "fiu" for cell in one.iloc[:TITLE_ROWS].dropna()]
    vocabulary = Vocabulary(mapping, [*labels, *map(str, cells)])
    headings = [Heading(label, label if has_header else "") for label in labels]
    senses, columns = _senses(headings, vocabulary), []
    for one, sense in zip(series, senses, strict=True):
        keep_text = _holds(sense, "subject")
        if one.dtype.kind == "f" or (one.dtype.kind in "iu" and not keep_text):
            columns.append(Column("", one.to_numpy(float, na_value=np.nan)))
        else:
            texts = ["" if gone else str(cell) for cell, gone in zip(one, one.isna(), strict=True)]
            columns.append(to_column(texts, decimal_mark(texts[:TITLE_ROWS]), keep_text or not has_header))
    columns = [column for column in _named(columns, headings, senses) if not (has_header and column.empty)]
    return Table(name, np.arange(1, len(frame) + 1), columns, vocabulary, has_header)


class _Body:
    """Reads the rows below the header, in chunks."""

    def __init__(
        self, sheet: Sheet, senses: Sequence[Sense | None], sample: list[list[str]], header: list[list[str]]
    ) -> None:
        self.sheet, self.header, self.width, self.usual = sheet, header, len(senses), len(sample[-1])
        self.mark: str | None = None  # force can begin with seconds of zeros
        self.has_begun = False
        first = [[cells[i].strip() for cells in sample if i < len(cells)] for i in range(self.width)]
        self.has_text = [not all(is_number(cell) or is_missing(cell) for cell in cells) for cells in first]
        # The text of an id matters: 007 is not 7.
        is_unnamed = not header and not any(senses)
        self.keep = [
            _holds(sense, "subject") or (is_unnamed and all(c.isdecimal() or not is_number(c) for c in cells))
            for sense, cells in zip(senses, first, strict=True)
        ]
        # People leave off empty cells at the end of a row. That is safe only where no number belongs.
        measured = [
            any(map(is_number, cells)) or bool(sense and not _holds(sense, *LABELS, "ignore"))
            for sense, cells in zip(senses, first, strict=True)
        ]
        self.needed = max((i + 1 for i, is_so in enumerate(measured) if is_so), default=0)

    def of_text(self, line: int) -> Iterator[Chunk]:
        """Yield the chunks from a line on. pyarrow reads a block of regular rows, and csv any other."""
        import pyarrow as pa
        from pyarrow import csv

        types = [
            pa.string() if any(own) else pa.float64() for own in zip(self.has_text, self.keep, strict=True)
        ]
        kinds = {str(i): kind for i, kind in enumerate(types + [pa.null()] * (self.usual - self.width))}
        for block, first in self.sheet.blocks(line):
            try:
                if self.usual < self.needed or any(mark in block for mark in (b'"', b"#", b"//")):
                    raise pa.ArrowInvalid
                found = csv.read_csv(
                    pa.BufferReader(block),
                    csv.ReadOptions(column_names=list(kinds)[: self.usual], use_threads=False),
                    csv.ParseOptions(delimiter=self.sheet.delimiter, ignore_empty_lines=False),
                    csv.ConvertOptions(column_types=kinds, null_values=[""], decimal_point=self.mark or "."),
                )
            except pa.ArrowInvalid:
                yield from self.of_rows(self.sheet.rows(block, first))
                continue
            self.mark = self.mark or ("." if b"." in block else None)
            columns = [
                to_column(one.to_pylist(), self.mark or ".", keep)
                if one.type == pa.string()
                else Column("", one.to_numpy())
                for one, keep in zip(found.columns, self.keep, strict=False)
            ]
            blank = [np.isnan(c.values) if c.texts is None else c.texts == "" for c in columns]
            rows = np.flatnonzero(~np.all(blank, axis=0))
            columns += [Column("", np.full(len(found), np.nan))] * (self.width - len(columns))
            yield first + rows, [_taken(column, rows) for column in columns]

    def of_rows(self, rows: Iterable[Row]) -> Iterator[Chunk]:
        even = self._even(rows)
        while chunk := list(islice(even, CHUNK_ROWS)):
            columns = list(zip(*(cells for _, cells in chunk), strict=True))
            if not self.mark and (marked := [c for cells in columns for c in cells if "." in c or "," in c]):
                self.mark = decimal_mark(marked) if has_number(marked) else None
            parts = [to_column(c, self.mark or ".", keep) for c, keep in zip(columns, self.keep, strict=True)]
            yield np.array([line for line, _ in chunk]), parts

    def _even(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Yield the rows without comments and repeated headers, all as wide as the table."""
        starts, width = {cells[0] for cells in self.header}, self.width
        for line, cells in rows:
            first = cells[0].strip()
            if (first in starts and [cell.strip() for cell in cells] in self.header) or (
                first.startswith(("#", "/")) and is_comment(cells)
            ):
                continue
            if len(cells) < width == len(parts := " ".join(cells).split()) and all(map(is_number, parts)):
                cells = parts  # spaces in place of tabs
            self.has_begun = self.has_begun or (len(cells) >= self.needed and has_number(cells))
            if len(cells) != width:
                is_marker = not self.has_begun and not all(is_number(c) or is_missing(c) for c in cells)
                is_short = len(cells) < self.needed and not is_marker
                if (is_short or "".join(cells[width:]).strip()) and has_number(cells):
                    raise self._ragged(line, len(cells))
                cells = (cells + [""] * width)[:width]
            yield line, cells

    def _ragged(self, line: int, count: int) -> DataError:
        cause = f"the row has {count} cell{'s' * (count > 1)}, but the table has {self.width} columns"
        remedy = "Remove the extra cells, or name their columns."
        if count < self.width:
            cause, remedy = f"{cause}: it is cut off", "Complete or remove the row, or export the file again."
        elif self.sheet.delimiter == ",":
            remedy += " With decimal commas, separate the cells by semicolons."
        return DataError(cause, file=self.sheet.name, line=line, remedy=remedy)


def _taken(column: Column, rows: np.ndarray | slice) -> Column:
    texts, is_word = (None if cells is None else cells[rows] for cells in (column.texts, column.is_word))
    return Column("", column.values[rows], texts, is_word)


def _joined(chunks: Iterable[Chunk], senses: Sequence[Sense | None], most: int) -> Chunk:
    """Return whole columns from their chunks. Force is kept in 32 bits, as a walk has it."""
    lines, done = np.empty(most, np.int32), 0
    values = [np.empty(most, np.float32 if _holds(sense, "force", "sensor") else float) for sense in senses]
    texts: dict[int, np.ndarray] = defaultdict(lambda: np.full(most, None))
    is_word: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(most, bool))
    for own, parts in chunks:
        rows, done = slice(done, done + len(own)), done + len(own)
        lines[rows] = own
        for i, part in enumerate(parts):
            with np.errstate(over="ignore"):
                values[i][rows] = part.values
            for whole, cells in (texts, part.texts), (is_word, part.is_word):
                if cells is not None:
                    whole[i][rows] = cells
    columns = [Column("", own, texts.get(i), is_word.get(i)) for i, own in enumerate(values)]
    return lines[:done], [_taken(column, slice(done)) for column in columns]


def _senses(headings: Sequence[Heading], vocabulary: Vocabulary) -> list[Sense | None]:
    senses = [heading.sense(vocabulary, f"#{i}") for i, heading in enumerate(headings, 1)]
    if any(_holds(sense, *TIMES) for sense in senses):
        return senses
    others = vocabulary.without_affixes([heading.name for heading in headings])
    return [own if own and own.entry else other or own for own, other in zip(senses, others, strict=True)]


def _holds(sense: Sense | None, *quantities: str) -> bool:
    return sense is not None and sense.meaning.quantity in quantities


def _named(
    columns: list[Column], headings: Sequence[Heading], senses: Sequence[Sense | None]
) -> list[Column]:
    return [
        replace(column, label=plain_name(heading.label), place=place).named(sense)
        for place, (column, heading, sense) in enumerate(zip(columns, headings, senses, strict=True))
    ]


def _first_rows(sheet: Sheet, mapping: ColumnMap) -> tuple[list[Row], Iterator[Row], Vocabulary, str | None]:
    """Return a table's first rows, the others, the mappings that they fit, and a section's title."""

    def begun(
        rows: Iterator[Row], title: str | None
    ) -> tuple[list[Row], Iterator[Row], Vocabulary, str | None]:
        head = list(islice(rows, TITLE_ROWS + FIRST_ROWS))
        cells = {title or "", *(cell for _, cells in head for cell in cells)}
        return head, rows, Vocabulary(mapping, (cell for cell in cells if not is_number(cell))), title

    whole = begun(sheet.rows(), None)
    maps_force = not mapping.lenient and any(meaning.quantity == "force" for _, meaning in mapping.entries)
    for one in (mapping, *(() if maps_force else (*(mapping.profiles or ()), *own_profiles()))):
        if one.section and (one in whole[2].mappings or f"\n{one.section}".encode() in sheet.text):
            part = begun(_section(sheet.rows(), one.section), one.section)
            if part[0] and one in part[2].mappings:
                return part
    return whole


def _section(rows: Iterator[Row], title: str) -> Iterator[Row]:
    """Yield the rows under a title. The next title is a word alone in its row, above a row of words."""
    is_inside, has_begun, is_under_a_word, width = False, False, False, 0
    for line, cells in rows:
        if not "".join(cells[1:]).strip():
            if name_key(cells[0]) == name_key(title):
                is_inside, has_begun = True, False
            is_under_a_word = has_begun
        elif is_inside := is_inside and (not is_under_a_word or has_number(cells)):
            has_begun, is_under_a_word = has_begun or has_number(cells), False
            width = max(width, *(i for i, cell in enumerate(cells, 1) if cell.strip()))
            yield line, cells[:width]  # a spreadsheet fills every row up to the widest section


def _first_numbers(rows: list[list[str]], name: str) -> int:
    """Return where a table without a header begins."""
    for i, cells in enumerate(rows):
        if are_placeholders(cells) or is_data(cells):
            return i + are_placeholders(cells)
    last = max((i for i, cells in enumerate(rows, 1) if not has_number(cells)), default=0)
    if last + 10 < len(rows):
        return last  # such as a side and a time in each row, which a mapping can name
    cause = "holds no table of strides: no row has three numbers" if rows else "is empty"
    raise NoWalk(cause, file=name, remedy=WHAT_WE_READ)


def _check_end(sheet: Sheet, above: list[str], line: int) -> None:
    """Refuse a file that is cut inside its last number. It shows where all others have equal decimals."""
    last = next(sheet.rows(sheet.text[sheet.text.rfind(b"\n") + 1 :]), (0, [""]))[1]
    found = None if is_comment(last) else re.fullmatch(r"\s*-?\d+(?:[.,](\d*))?", last[-1])
    decimals = {len(own[1]) if (own := re.search(r"[.,](\d+)\s*$", cell)) else 0 for cell in above}
    # Writers that drop trailing zeros never leave one, so a zero proves that the width is fixed.
    is_fixed = len(decimals) == 1 and any(re.search(r"[.,]\d+0\s*$", cell) for cell in above)
    if found and is_fixed and len(found[1] or "") < min(decimals):
        cause = f"the file seems cut off inside its last number, {quoted(last[-1])}"
        remedy = "Export the file again. If the number is complete, end the line with a line break."
        raise DataError(cause, file=sheet.name, line=line, remedy=remedy)
