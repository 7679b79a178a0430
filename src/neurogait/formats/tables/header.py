"""Find the header among a table's first rows, whatever stands above it or between it and the numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby, zip_longest

from neurogait.formats.headings import EVENTS, is_unit, side_of, words
from neurogait.formats.tables.cells import is_missing, is_number
from neurogait.formats.vocabulary import Sense, Vocabulary

BODY_ROWS = 5  # a title may hold a few rows of numbers, but not this many
INDEX_NAME = re.compile(r"|index|level_\d|unnamed: \d+(?:\.\d+)?")
PLACEHOLDER = re.compile(r"(?:v|x|c|_c|var|col|column|field)?[ _.]?(\d{1,3})")


@dataclass(frozen=True)
class Heading:
    """One column's `label` as the file shows it, its `name` with any unit, and the foot that it is under."""

    label: str
    name: str
    side: str | None = None

    def sense(self, vocabulary: Vocabulary, place: str = "") -> Sense | None:
        sense = vocabulary.sense(place, self.label, f"{self.side or ''} {self.name}".strip())
        own = vocabulary.sense(self.name) if self.side else None
        if own and not own.meaning.side and (not sense or own.meaning.rank < sense.meaning.rank):
            return replace(own, meaning=replace(own.meaning, side=self.side))
        return sense


@dataclass(frozen=True)
class Header:
    """The headings in the rows from `row` up to `end`, among those that were searched."""

    row: int
    end: int
    headings: list[Heading]


def find_header(rows: list[list[str]], delimiter: str | None, vocabulary: Vocabulary) -> Header | None:
    """Return the header, or None if no row above the numbers may name the columns.

    Names that we do not know are still a header, since the columns under them may be in any order.
    """
    data, texts = list[int](), list[int]()
    for i, cells in enumerate(rows):
        if not are_placeholders(cells):
            is_named = any(one.find(cells[0]) for one in vocabulary.mappings if one.repeats)
            (data if is_data(cells) and not is_named else texts).append(i)
        if len(data) == BODY_ROWS:
            break
    body = data or [i for i, cells in enumerate(rows) if has_number(cells)]
    width = max((_width(rows[i]) for i in body[-3:]), default=0)
    labels = {i: _labels(rows[i], delimiter, width) for i in texts}
    found = _with_known_names(rows, labels, width, vocabulary)
    wide = [i for i in body if _width(rows[i]) == width or len(rows[i]) == len(rows[body[-1]])]
    widths = {width, len(rows[wide[0]])} if wide else ()  # a last column may begin with blanks
    above = [i for i in texts if any(i < wide[0] and _fits(labels[i], own, delimiter) for own in widths)]
    if above and not found:
        row = max(above, key=lambda i: (not is_units_row(labels[i]), len(set(labels[i]) - {""}), i))
        found = Header(row, row + 1, [Heading(label, label) for label in labels[row]])
    return found and _with_units(found, rows)


def is_data(cells: Sequence[str]) -> bool:
    """Return whether a row is data. So is a first stride with a typing error, which is then reported."""
    numbers = sum(map(is_number, cells))
    text = len(cells) - numbers - sum(map(is_missing, cells))
    return text < (3 * numbers if numbers >= 3 else numbers) and len(cells) > 1 and not is_comment(cells)


def has_number(cells: Sequence[str]) -> bool:
    return any(map(is_number, cells))


def is_comment(cells: Sequence[str]) -> bool:
    """Return whether a row is a comment. A spreadsheet's #N/A or #REF!, and a name such as #12, are not."""
    first = cells[0].strip()
    return first.startswith(("#", "//")) and not re.fullmatch(r"#N/A|#[A-Z/0]+[!?]|#\d+|##+", first)


def is_units_row(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    return not has_number(cells) and 2 * sum(map(is_unit, filled)) > len(filled)


def are_placeholders(labels: Sequence[str]) -> bool:
    """Return whether the names only count the columns, as pandas (0, 1, 2) and R (V1, V2, V3) write them."""
    names = [name for label in labels if not INDEX_NAME.fullmatch(name := label.strip().lower())]
    numbers = [int(found[1]) for name in names if (found := PLACEHOLDER.fullmatch(name))]
    if len(numbers) < 3 or numbers[0] > 1 or numbers != list(range(numbers[0], numbers[0] + len(numbers))):
        return False
    return not any(is_number(name) or "time" in name for name in names if not PLACEHOLDER.fullmatch(name))


def _with_known_names(
    rows: list[list[str]], labels: dict[int, list[str]], width: int, vocabulary: Vocabulary
) -> Header | None:
    """Return the row, or the two, that name the most columns. A later one wins over a table above it."""
    best: Header | None = None
    best_key, best_width, numbers_since, seen = (False, (0, 0)), 0, 0, set()
    repeats = next((one.repeats for one in vocabulary.mappings if one.repeats), ())
    for i, cells in enumerate(rows):
        numbers_since += has_number(cells)
        if best and best_key[0] and numbers_since >= BODY_ROWS:
            break
        if i not in labels or tuple(labels[i]) in seen:  # files that were joined repeat their header
            continue
        seen.add(tuple(labels[i]))
        forms = [Header(i, i + 1, [Heading(label, label) for label in labels[i]])]
        if i - 1 in labels and not has_number(labels[i - 1] + labels[i]):
            above = _score([Heading(label, label) for label in labels[i - 1]], vocabulary)[0][1]
            forms += [
                f
                for f in _two_rows(i, *(labels[i - 1], labels[i]))
                if _score(f.headings, vocabulary)[0][1] > above
            ]
        forms += _runs(i, i + 1, labels[i], [(side, side) for side in repeats], len(labels[i]))
        form = max(forms, key=lambda one: _score(one.headings, vocabulary)[0][::-1])
        (score, is_of_gait), length = _score(form.headings, vocabulary), _width(labels[i])
        if has_number(cells) and not repeats and (score[1] < 3 or best or length > width + 1):
            continue
        key = max(length, _width([heading.label for heading in form.headings])) >= width - 1, score
        follows = numbers_since > 0 and length == width < best_width
        is_enough = score[0] or score[1] >= (2 if is_of_gait and key[0] else 3)
        if is_enough and (key >= best_key or follows):
            best, best_key, best_width, numbers_since = form, key, length, 0
    return best


def _score(headings: Sequence[Heading], vocabulary: Vocabulary) -> tuple[tuple[int, int], bool]:
    """Return how many things a row names by entries and in all, and whether any is a measurement."""
    senses = [sense for heading in headings if (sense := heading.sense(vocabulary))]
    named = {(s.meaning.quantity, s.meaning.side, s.meaning.part) for s in senses}
    entries = {s.entry for s in senses if s.entry and s.meaning.quantity != "foot"}
    return (len(entries), len(named)), any(name[0] in ("time", "force", "stride", *EVENTS) for name in named)


def _two_rows(row: int, upper: list[str], lower: list[str]) -> list[Header]:
    """Return the ways in which a row and the one above can be a header: by feet, or cell by cell."""
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    above = [next((a for a, _ in pairs[i::-1] if a), "") for i in range(len(pairs))]  # merged cells
    joined = [f"{filled if b else a} {b}".strip() for filled, (a, b) in zip(above, pairs, strict=True)]
    # Behind the last repeated name, a column with an upper name of its own is neither foot's.
    last = max((i for i, b in enumerate(lower) if b and lower.count(b) > 1), default=0)
    end = next((i for i, (a, _) in enumerate(pairs) if i > last and a and not _foot_in(a)), len(pairs))
    feet = [(a, _foot_in(a)) for a, _ in groupby(a for a, _ in pairs[:end] if a and "time" not in a.lower())]
    feet = feet[1:] if feet and not feet[0][1] and not lower[0] else feet  # the name of the first column
    names = [b or a if i < end else f"{a} {b}".strip() for i, (a, b) in enumerate(pairs)]
    by_feet = _runs(row - 1, row + 1, names, feet, end) if all(side for _, side in feet) else []
    return [*by_feet, Header(row - 1, row + 1, [Heading(name, name) for name in joined])]


def _runs(row: int, end: int, names: list[str], feet: list[tuple[str, str]], count: int) -> list[Header]:
    """Return the header in which each run of repeated names is one of `feet`, if they are as many."""
    first = next((name for name in names if name and names.count(name) > 1), None) if feet else None
    runs = list(accumulate(name == first for name in names[:count]))
    if not first or not runs or runs[-1] != len(feet):
        return []
    owners = [feet[run - 1] if run and name else None for run, name in zip(runs, names, strict=False)]
    headings = [
        Heading(f"{o[0]} {n}", n, o[1]) if o else Heading(n, n) for o, n in zip_longest(owners, names)
    ]
    return [Header(row, end, headings)]


def _foot_in(name: str) -> str:
    return side_of("".join(words(name)[-1:])) or side_of(name) or ""


def _fits(cells: list[str], width: int, delimiter: str | None) -> bool:
    """Return whether a row may name the columns, and is not plainly a title or a comment."""
    filled = [cell for cell in cells if cell]
    if not filled or width < 2 or (has_number(filled) and (delimiter == " " or len(filled) < 3)):
        return False
    if is_comment(cells) and (has_number(filled) or any(len(words(cell)) > 2 for cell in filled)):
        return False
    if delimiter == " ":
        return len(filled) == width
    return len(filled) == width or _width(cells) == width > 2 or len(filled) > max(2, width / 2)


def _with_units(header: Header, rows: list[list[str]]) -> Header:
    """Return the header with the units that a row between it and the numbers gives."""
    for cells in rows[header.end :]:
        if has_number(cells):
            break
        if is_units_row(cells):
            pairs = zip(header.headings, [*cells, *[""] * len(header.headings)], strict=False)
            headings = [replace(h, name=f"{h.name} {unit}") if is_unit(unit) else h for h, unit in pairs]
            return replace(header, headings=headings)
    return header


def _labels(cells: list[str], delimiter: str | None, width: int) -> list[str]:
    """Return a row's names. They may have a separator of their own, or have been split at their spaces."""
    text = " ".join(cell.strip() for cell in cells if cell.strip())
    if delimiter != " " and text != cells[0].strip():
        return [cell.strip() for cell in cells]
    forms = [re.split(r"\s*[,;\t|]\s*", text)]
    if delimiter == " ":
        cells = cells[1:] if cells[0] == "#" else cells  # as numpy writes a header
        text = " ".join(cells)
        forms += [cells, re.split(r" (?![(\[])", text), re.split(r"(?i) (?=elapsed|left|right|double)", text)]
    elif any(map(side_of, text.split())):
        forms.append(text.split())
    return next((form for form in forms if len(form) == width > 2), [cell.strip() for cell in cells])


def _width(cells: Sequence[str]) -> int:
    return max((i + 1 for i, cell in enumerate(cells) if cell.strip()), default=0)
