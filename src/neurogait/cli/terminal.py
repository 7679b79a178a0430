"""Lay out text for the terminal. Nothing in a user's file can steer the terminal or break a table."""

import io
import sys
import unicodedata
from collections.abc import Mapping, Sequence

from neurogait.core.errors import NeurogaitError
from neurogait.serving.phrases import failure_lines, printable

UNENCODABLE = "backslashreplace"  # how to print a character that the terminal's encoding lacks


def print_any_character() -> None:
    """Make stdout escape the characters that its encoding lacks, where it would otherwise fail."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors=UNENCODABLE)


def print_failure(error: NeurogaitError) -> None:
    """Print the error of one file or walk, after which a command goes on."""
    print("Error: " + "\n".join(failure_lines(error)), file=sys.stderr)


def headed(title: str, sections: Mapping[str, Sequence[str]]) -> str:
    """Return a title, and below it the lines of each section beside its heading."""
    lines = [printable(title)]
    for heading, texts in sections.items():
        lines += [f"  {'' if i else heading:<10}{printable(text)}" for i, text in enumerate(texts)]
    return "\n".join(line.rstrip() for line in lines)


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return a line for each row, with the cells under each other."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(terminal_width, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(padded, row, widths)) for row in cells]


def padded(text: str, width: int) -> str:
    return text + " " * (width - terminal_width(text))


def terminal_width(text: str) -> int:
    """Return the columns that a text takes on stdout: two for a wide character, and none for an accent."""
    encoding = sys.stdout.encoding or "utf-8"
    printed = text.encode(encoding, UNENCODABLE).decode(encoding)
    spacing = (character for character in printed if unicodedata.category(character) not in ("Mn", "Me"))
    return sum(2 if unicodedata.east_asian_width(character) in ("W", "F") else 1 for character in spacing)
