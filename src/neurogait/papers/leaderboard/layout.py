"""Cells and tables, for a terminal and in Markdown."""

import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import zip_longest

WIDTH, GAP = 100, 2
NONE = "-"

Cell = list[str]  # its lines


def ranged(estimate: Mapping[str, float] | None, show: Callable[[float], str], unit: str = "") -> str:
    """Return an estimate with its interval, if it has one. `show` writes each number."""
    if not estimate:
        return NONE
    span = f" ({show(estimate['low'])} to {show(estimate['high'])})" if len(estimate) == 3 else ""
    return f"{show(estimate['value'])}{unit}{span}"


def ranged_percent(estimate: Mapping[str, float] | None) -> str:
    return ranged(estimate, lambda value: f"{100 * value:.1f}", "%")


def markdown_table(rows: Sequence[Sequence[str]]) -> str:
    """Return a table whose first row holds the headings."""
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def wrapped(text: str, indent: str = "") -> str:
    """Return the text in lines that fit the terminal."""
    return textwrap.fill(
        text, WIDTH, initial_indent=indent, subsequent_indent=2 * indent, break_on_hyphens=False
    )


def folded(rows: Sequence[Sequence[Cell]], names: int = 1) -> Iterator[str]:
    """Yield the rows as tables that fit the terminal.

    Columns that do not fit go into a further table, which repeats the first `names` columns.
    """
    columns = list(zip(*rows, strict=True))
    widths = [max(len(line) for cell in column for line in cell) for column in columns]
    tables = [list(range(names))]
    for k in range(names, len(columns)):
        if len(tables[-1]) > names and sum(widths[i] + GAP for i in tables[-1]) + widths[k] > WIDTH:
            tables.append(list(range(names)))
        tables[-1].append(k)
    for table in tables:
        lines = [
            (" " * GAP).join(text.ljust(widths[k]) for text, k in zip(line, table, strict=True)).rstrip()
            for row in zip(*(columns[k] for k in table), strict=True)
            for line in zip_longest(*row, fillvalue="")
        ]
        yield "\n".join(filter(None, lines))
