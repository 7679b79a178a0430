"""Find the header among a table's first rows, whatever stands above it or between it and the numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby, zip_longest

from neurogait.formats.mapping import ColumnMap
from neurogait.formats.meanings import EVENTS
from neurogait.formats.tables.cells import is_missing, is_number
from neurogait.formats.tables.guesses import foreign_meaning
from neurogait.formats.tables.headings import (
    SIDES,
    are_placeholders,
    is_other_unit,
    is_unit,
    meaning_of,
    regroup,
    side_of,
    words,
)
from neurogait.formats.tables.rows import Row

BODY_ROWS = 5  # a title may hold a few rows of numbers, but not this many
MAPPED_WEIGHT = 100  # a row with the user's names is the header, whatever the others say


@dataclass(frozen=True)
class Header:
    """The names of a table's columns.

    Attributes:
        row: The position of its first row among those that were searched.
        end: The position of the row after its last.
        labels: The names as the file has them. Those of two rows are joined.
        names: The same without what means nothing, such as the serial number of an insole.
    """

    row: int
    end: int
    labels: list[str]
    names: list[str]


def find_header(head: list[Row], delimiter: str | None, mapping: ColumnMap) -> Header | None:
    """Return the header, or None if no row above the numbers may name the columns.

    Names that we do not know are still a header, since the columns under them may be in any order.
    """
    rows = [cells for _, cells in head]
    data = [i for i, cells in enumerate(rows) if is_data(cells) and not are_placeholders(cells)]
    rows = rows[: data[BODY_ROWS - 1] + 1] if len(data) >= BODY_ROWS else rows
    body = [i for i in data if i < len(rows)] or [i for i, cells in enumerate(rows) if has_number(cells)]
    width = max((len(_trimmed(rows[i])) for i in body[-3:]), default=0)
    texts = {
        i: _labels(cells, delimiter, width)
        for i, cells in enumerate(rows)
        if not is_data(cells) and not are_placeholders(cells)
    }
    found = _with_known_names(rows, texts, width, mapping) or _with_other_names(
        rows, texts, body, width, delimiter
    )
    return found and _with_units(found, [cells for _, cells in head[found.end :]])


def is_data(cells: Sequence[str]) -> bool:
    """Return whether a row is data.

    It is generous, so that a first stride with a typing error is reported and not taken for a title.
    """
    numbers = sum(map(is_number, cells))
    text = len(cells) - numbers - sum(map(is_missing, cells))
    most_text = 3 * numbers - 1 if numbers >= 3 else numbers - 1
    return text <= most_text and len(cells) > 1 and not is_comment(cells)


def has_number(cells: Sequence[str]) -> bool:
    return any(map(is_number, cells))


def is_comment(cells: Sequence[str]) -> bool:
    """Return whether a row is a comment. A spreadsheet's #N/A or #REF!, and a name such as #12, are not."""
    first = cells[0].strip()
    return first.startswith(("#", "//")) and not re.fullmatch(r"#N/A|#[A-Z/0]+[!?]|#\d+|##+", first)


def is_units_row(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    if not filled or has_number(cells):
        return False
    return all(is_unit(cell) or is_other_unit(cell) for cell in filled) or (
        any(map(is_unit, filled)) and _score(filled, ColumnMap()) < 2
    )


def _with_known_names(
    rows: list[list[str]], texts: dict[int, list[str]], width: int, mapping: ColumnMap
) -> Header | None:
    best: Header | None = None
    best_key, best_length, numbers_since, seen = (False, 0), 0, 0, set()
    for i, cells in enumerate(rows):
        numbers_since += has_number(cells)
        if best and best_key[0] and numbers_since >= BODY_ROWS:
            break
        if i not in texts or tuple(texts[i]) in seen:  # files that were joined repeat their header
            continue
        seen.add(tuple(texts[i]))
        own = Header(i, i + 1, texts[i], texts[i])
        forms = [(_score(own.names, mapping), own)]
        if i - 1 in texts and not has_number(texts[i - 1] + texts[i]):
            alone = max(forms[0][0], _score(texts[i - 1], mapping))
            for form in _two_rows(i - 1, texts[i - 1], texts[i]):
                score = max(_score(form.names, mapping), _score(form.labels, mapping))
                forms += [(score, form)] * (score > alone)
        score, form = max(forms, key=lambda pair: pair[0])
        quantities = {meaning.quantity for name in form.names if (meaning := meaning_of(name))}
        enough = 3 if not quantities & {"time", "force", "stride", *EVENTS} else 2
        length = len(_trimmed(form.labels))
        if has_number(cells) and (score % MAPPED_WEIGHT < 3 or best or length > width + 1):
            continue
        key = length >= width - 1, score
        # A small table about the recording may stand above the walk's.
        follows = numbers_since > 0 and length == width < best_length
        if score >= enough and (key >= best_key or follows) and (key[0] or score >= 3):
            best, best_key, best_length, numbers_since = form, key, length, 0
    return best


def _score(names: Sequence[str], mapping: ColumnMap) -> int:
    """Return how many different things a row names."""
    known = {(m.quantity, m.side, m.part) for name in names if (m := meaning_of(name))}
    mapped = {found for name in names if (found := mapping.find(name, name.lstrip("#/ ")))}
    return len(known) + MAPPED_WEIGHT * sum(meaning.quantity != "foot" for _, meaning in mapped)


def _two_rows(row: int, upper: list[str], lower: list[str]) -> list[Header]:
    """Return the ways in which two rows can be one header: cell by cell, or with a foot over each group."""
    pairs = [(a.strip(), b.strip()) for a, b in zip_longest(upper, lower, fillvalue="")]
    above = [next((a for a, _ in pairs[i::-1] if a), "") for i in range(len(pairs))]  # merged cells
    joined = [f"{filled if b else a} {b}".strip() for filled, (a, b) in zip(above, pairs, strict=True)]
    return [*_feet_over_groups(row, pairs), Header(row, row + 2, joined, joined)]


def _feet_over_groups(row: int, pairs: list[tuple[str, str]]) -> list[Header]:
    """Return the header in which each run of repeated names is one foot's, if the upper row says so."""
    lower = [b for _, b in pairs]
    if not (repeats := [i for i, b in enumerate(lower) if b and lower.count(b) > 1]):
        return []
    # Behind the runs, a column with an upper name of its own, such as `Remarks`, is neither foot's.
    end = next((i for i, (a, _) in enumerate(pairs) if i > repeats[-1] and a and not _foot_in(a)), len(pairs))
    # A title such as `Patient,Anna R,Tester,Bob L` has other words between those that look like feet.
    feet = [(a, _foot_in(a)) for a, _ in groupby(a for a, _ in pairs[:end] if a and not _is_clock(a))]
    feet = feet[1:] if feet and not feet[0][1] and not lower[0] else feet  # the name of the first column
    groups = list(accumulate(b == lower[repeats[0]] for b in lower[:end]))
    if len(feet) != groups[-1] or not all(side for _, side in feet):
        return []
    owners = [feet[group - 1] if group and b else None for group, b in zip(groups, lower, strict=False)]
    labels, names = (
        [f"{foot[part]} {b}" if foot else f"{a} {b}".strip() for foot, (a, b) in zip_longest(owners, pairs)]
        for part in (0, 1)
    )
    return [Header(row, row + 2, labels, names)]


def _foot_in(name: str) -> str:
    return SIDES.get("".join(words(name)[-1:])) or side_of(name) or ""


def _is_clock(name: str) -> bool:
    meaning = meaning_of(name)
    return meaning is not None and (meaning.quantity, meaning.side) == ("time", None)


def _with_other_names(
    rows: list[list[str]], texts: dict[int, list[str]], body: list[int], width: int, delimiter: str | None
) -> Header | None:
    """Return the row above the numbers that looks most like names, if any is as wide as they are."""
    wide = [i for i in body if len(_trimmed(rows[i])) == width or len(rows[i]) == len(rows[body[-1]])]
    fitting = [i for i, cells in texts.items() if wide and i < wide[0] and _fits(cells, width, delimiter)]

    def likeness(i: int) -> tuple[int, bool, int, int]:
        hints = sum(bool(foreign_meaning(cell) or meaning_of(cell)) for cell in texts[i] if not is_unit(cell))
        return hints, not is_units_row(texts[i]), len(set(texts[i]) - {""}), i

    row = max(fitting, key=likeness, default=None)
    return None if row is None else Header(row, row + 1, texts[row], texts[row])


def _fits(cells: list[str], width: int, delimiter: str | None) -> bool:
    """Return whether a row may name the columns, and is not plainly a title or a comment."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    if not filled or width < 2:
        return False
    if {"left", "right"} <= {side_of(cell) or foreign_meaning(cell) for cell in filled}:
        return True
    if has_number(filled) and (delimiter == " " or len(filled) < 3 or is_comment(cells)):
        return False
    if delimiter == " ":
        return len(filled) == width
    has_hint = any(foreign_meaning(cell) or side_of(cell) or _is_clock(cell) for cell in filled)
    if is_comment(cells) and not has_hint and any(len(words(cell)) > 2 for cell in filled):
        return False
    if len(filled) == width or len(_trimmed(cells)) == width > 2:
        return True
    return 2 * len(filled) > width and (len(filled) > 2 or (has_hint and not filled[0].endswith(":")))


def _with_units(header: Header, below: list[list[str]]) -> Header:
    """Return the header with the units that a row between it and the numbers gives."""
    for cells in below:
        if has_number(cells):
            break
        if is_units_row(cells):
            units = [f" {cell.strip()}" if is_unit(cell) or is_other_unit(cell) else "" for cell in cells]
            units += [""] * len(header.names)
            return replace(
                header, names=[name + unit for name, unit in zip(header.names, units, strict=False)]
            )
    return header


def _labels(cells: list[str], delimiter: str | None, width: int) -> list[str]:
    filled = [cell for cell in cells if cell.strip()]
    if len(filled) == 1 or delimiter == " ":  # the names may have a separator of their own
        for other in [",", ";", "\t", "|", *[" "] * (delimiter != " ")]:
            parts = [part.strip() for part in " ".join(filled).split(other)]
            named = sum(bool(meaning_of(part) or foreign_meaning(part)) for part in parts)
            if len(parts) == width > 2 and (other != " " or named >= 2):
                return parts
    if delimiter != " ":
        return [cell.strip() for cell in cells]
    cells = cells[1:] if cells[0] == "#" else cells  # as numpy writes a header
    if len(cells) > width:
        cells = re.findall(r"\S+(?: [(\[]\S*)?", " ".join(cells)) if len(filled) == len(cells) else cells
    split_up = any(cell.lower() in ("stride", "interval") or is_unit(cell) for cell in cells)
    split_up |= [cell.lower().partition(" ")[0] for cell in cells].count("force") == 2
    return regroup(cells) if split_up and len(cells) != width else cells


def _trimmed(cells: Sequence[str]) -> Sequence[str]:
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell.strip()), default=0)]
