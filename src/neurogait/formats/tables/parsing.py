"""Find the header and the body of a table, in a file or in a DataFrame."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
import pandas as pd

from neurogait.core.errors import DataError
from neurogait.core.text import quoted
from neurogait.formats.limits import TITLE_ROWS, check_columns, check_size
from neurogait.formats.tables.cells import (
    Column,
    decimal_mark,
    is_missing,
    is_number,
    join_columns,
    to_column,
)
from neurogait.formats.tables.headings import (
    are_placeholders,
    force_side,
    heading,
    is_unit,
    regroup,
    sensor_of,
    subject_rank,
)
from neurogait.formats.tables.rows import RawTable, Row

CHUNK_ROWS = 512  # cells stay text only this long, which spares memory and the garbage collector
SAMPLE_ROWS = 20
WHAT_WE_READ = (
    "Give a table with one row per stride: elapsed time, left stride and right stride. "
    "For force, give one row per sample, in three columns: time, left_force and right_force."
)


class NoStrides(DataError):
    """The error for a sheet that holds no walk at all, as opposed to a walk with a fault."""


@dataclass(frozen=True, eq=False)
class ParsedTable:
    """A table's columns with the line of each row, before its layout is known."""

    name: str
    lines: np.ndarray
    columns: list[Column]
    has_header: bool
    header_line: int | None = None


def parse_table(raw: RawTable, name: str) -> ParsedTable:
    head = list(islice(raw.rows, TITLE_ROWS + SAMPLE_ROWS))
    header, start = _find_header(head, raw, name)
    sample = [cells for _, cells in head[start : start + SAMPLE_ROWS] if not _is_comment(cells)]
    if not sample:
        line = header[0] if header else None
        raise NoStrides("has a header but no strides", file=name, line=line, remedy=WHAT_WE_READ)
    widths = Counter(map(len, sample))
    usual = max(widths) if raw.delimiter is None else widths.most_common(1)[0][0]
    labels = [label.strip() for label in header[1]] if header else [""] * usual
    if header and raw.delimiter and usual == len(labels) + 1 and _numbers_rows(sample):
        labels.insert(0, "")  # R gives its row names no heading
    check_columns(len(labels), name)
    check_size(raw.size, len(labels), name)

    rows = _body(chain(head[start:], raw.rows), labels, sample, raw, name)
    lines, parts, mark = [], [], None
    keep = [
        subject_rank(label) is not None if header else _may_name(sample, i) for i, label in enumerate(labels)
    ]
    while chunk := list(islice(rows, CHUNK_ROWS)):
        lines.append(np.array([line for line, _ in chunk]))
        check_size(len(lines) * CHUNK_ROWS - CHUNK_ROWS + len(chunk), len(labels), name)
        columns = list(zip(*(cells for _, cells in chunk), strict=True))
        mark = mark or _mark(chunk[:TITLE_ROWS]) or _mark(chunk[TITLE_ROWS:])
        parts.append([to_column(a, b, mark or ".", c) for a, b, c in zip(labels, columns, keep, strict=True)])
    if not parts:
        raise NoStrides("has a header but no strides", file=name, remedy=WHAT_WE_READ)
    joined = [join_columns(column) for column in zip(*parts, strict=True)]
    return ParsedTable(name, np.concatenate(lines), joined, header is not None, header[0] if header else None)


def parse_frame(frame: pd.DataFrame, name: str) -> ParsedTable:
    """Return a DataFrame's columns. Rows are counted from 1, whatever the frame's index."""
    check_size(*frame.shape, name)
    check_columns(frame.shape[1], name)
    if frame.empty:
        raise DataError("is empty", file=name, remedy=WHAT_WE_READ)
    labels = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    has_header = not are_placeholders(labels)
    if has_header and _is_data(labels):
        remedy = "Read the file with header=None, or name the columns."
        raise DataError("has a row of numbers in place of column names", file=name, remedy=remedy)
    named: list[tuple[str, pd.Series | pd.Index]] = [
        (label, series) for label, (_, series) in zip(labels, frame.items(), strict=True)
    ]
    for level, title in enumerate(frame.index.names):
        if has_header and isinstance(title, str) and title not in labels:
            named.append((title, frame.index.get_level_values(level)))
    columns = [_frame_column(label, series, has_header) for label, series in named]
    columns = [column for column in columns if not (has_header and column.empty)]
    return ParsedTable(name, np.arange(1, len(frame) + 1), columns, has_header)


def _frame_column(label: str, series: pd.Series | pd.Index, has_header: bool) -> Column:
    names_people = subject_rank(label) is not None
    if series.dtype.kind == "f" or (series.dtype.kind in "iu" and not names_people):
        values = series.to_numpy(float, na_value=np.nan, copy=True)
        return Column(label, values)
    cells = ["" if gone else str(cell) for cell, gone in zip(series, series.isna(), strict=True)]
    return to_column(label, cells, decimal_mark(cells[:TITLE_ROWS]), names_people or not has_header)


def _find_header(head: list[Row], raw: RawTable, name: str) -> tuple[Row | None, int]:
    """Return the header, if there is one, and the position of the first row of strides."""
    data: list[int] = []
    for i, (line, cells) in enumerate(head):
        if not data and are_placeholders(cells):
            return None, i + 1
        if _is_data(cells):
            data.append(i)
            if len(data) == 5:  # a title may hold a few rows of numbers, but not this many
                break
        elif _known(labels := _labels(cells, raw)) >= 3:
            units = head[i + 1][1] if i + 1 < len(head) else []
            if not any(map(is_unit, units)) or any(map(is_number, units)):
                return (line, labels), i + 1
            pairs = zip(labels, units + [""] * len(labels), strict=False)
            return (line, [f"{label} {unit}" if is_unit(unit) else label for label, unit in pairs]), i + 2
    if not data:
        cause = "holds no table of strides: no row has three numbers" if head else "is empty"
        raise NoStrides(cause, file=name, remedy=WHAT_WE_READ)
    start = data[0]
    if start:
        # Names that we do not know are not a title: the columns under them may be in any order.
        line, cells = head[start - 1]
        labels, width = _labels(cells, raw), len(head[start][1])
        filled = sum(bool(label.strip()) for label in labels)
        fits = filled == width or (raw.delimiter != " " and filled >= max(3, width - 2))
        prose = _is_comment(cells) or (raw.delimiter == " " and any(map(is_number, cells)))
        if (fits and not prose) or (_known(labels) and filled > 1):
            return (line, labels), start
    return None, start


def _mark(rows: list[Row]) -> str | None:
    """Return the decimal mark, or None if no cell has one yet. Force can begin with seconds of zeros."""
    cells = list(chain.from_iterable(cells for _, cells in rows))
    text = "".join(cells)
    return decimal_mark(cells) if "." in text or "," in text else None


def _known(labels: list[str]) -> int:
    known = {found.quantity for label in labels if (found := heading(label))}
    of_force = "elapsed" in known and len(known) < 3 and {"left", "right"} <= set(map(force_side, labels))
    return 3 if of_force or len(set(map(sensor_of, labels))) > 8 else len(known)


def _labels(cells: list[str], raw: RawTable) -> list[str]:
    if raw.delimiter != " ":
        return cells
    cells = cells[1:] if cells[0] == "#" else cells  # as numpy writes a header
    split_up = any(cell.lower() in ("stride", "interval") or is_unit(cell) for cell in cells)
    split_up |= [cell.lower() for cell in cells].count("force") == 2
    return regroup(cells) if split_up else cells


def _is_data(cells: Sequence[str]) -> bool:
    """Return whether a row is data.

    It is generous, so that a first stride with a typing error is reported and not taken for a title.
    """
    numbers = sum(map(is_number, cells))
    text = len(cells) - numbers - sum(map(is_missing, cells))
    most_text = 3 * numbers - 1 if numbers >= 3 else numbers - 1
    return text <= most_text and len(cells) > 1 and not _is_comment(cells)


def _is_comment(cells: Sequence[str]) -> bool:
    """Return whether a row is a comment. A spreadsheet's #N/A or #REF!, and a name such as #12, are not."""
    first = cells[0].strip()
    return first.startswith(("#", "//")) and not re.fullmatch(r"#N/A|#[A-Z/0]+[!?]|#\d+|##+", first)


def _numbers_rows(sample: list[list[str]]) -> bool:
    return all(cells[0].strip() == str(number) for number, cells in enumerate(sample, 1))


def _may_name(sample: list[list[str]], i: int) -> bool:
    cells = [row[i].strip() for row in sample[:3] if i < len(row)]
    return all(cell.isdecimal() or not is_number(cell) for cell in cells)


def _body(
    rows: Iterator[Row], labels: list[str], sample: list[list[str]], raw: RawTable, name: str
) -> Iterator[Row]:
    """Yield the rows below the header, all as wide as `labels`."""
    width = len(labels)
    # People leave off empty cells at the end of a row. That is safe only where no number belongs.
    needed = width
    while needed and not heading(labels[needed - 1]):
        if any(is_number(cells[needed - 1]) for cells in sample if len(cells) >= needed):
            break
        needed -= 1
    last: Row | None = None
    for line, cells in rows:
        if cells[0].lstrip().startswith(("#", "/")) and _is_comment(cells):
            last = None
            continue
        if len(cells) != width:
            if raw.delimiter and (len(cells) < needed or "".join(cells[width:]).strip()):
                raise _ragged(line, cells, width, raw, name)
            cells = (cells + [""] * width)[:width]
        if cells[-1].strip() == labels[-1] and any(labels) and [cell.strip() for cell in cells] == labels:
            continue  # files that were joined repeat their header
        last = line, cells
        yield last
    if last and raw.unterminated and len(sample) == SAMPLE_ROWS:
        _check_end(last, [cells[-1] for cells in sample[:-1]], name)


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
