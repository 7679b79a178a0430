"""How a file was understood, as `neurogait inspect` shows it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ColumnUse:
    """One column of a file, and what it was read as.

    Attributes:
        name: The column's name in the file, or "column 3" if it has none.
        meaning: Our name for it, such as "left_stride", or None if it is ignored.
        unit: The unit in which the file gives it, where that matters and is known.
        entry: The name in the user's mapping that gave it this meaning, if any did.
    """

    name: str
    meaning: str | None = None
    unit: str | None = None
    entry: str | None = None


@dataclass(frozen=True)
class Reading:
    """The layout of a walk's file and the use of its columns. What was dropped is in the walk's notes.

    Attributes:
        layout: A few words, such as "a row for each footfall".
        columns: Every column that is not empty, in the file's order.
        rate_hz: The rate by which a count of samples became seconds. Force has a rate of its own.
        passes: The number of unbroken stretches that were joined.
        mapped_words: The names in the user's mapping that were found as sides or events, and not as columns.
        profile: The mappings and profiles that named what was read.
    """

    layout: str
    columns: tuple[ColumnUse, ...] = ()
    rate_hz: float | None = None
    passes: int = 1
    mapped_words: tuple[str, ...] = ()
    profile: str | None = None
