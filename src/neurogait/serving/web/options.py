"""What a request says about its files: the meaning of their columns, and whether they are one walk."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count

from neurogait.core.errors import UsageError
from neurogait.core.text import quoted
from neurogait.data.schema import SIDES
from neurogait.formats.mapping import ColumnMap, option, split_option
from neurogait.serving.web.uploads import BadUpload, damaged_form

Fields = Mapping[str, Sequence[str]]

YES, NO = ("true", "1", "on", "yes"), ("false", "0", "off", "no", "")
ANY_SENSOR = tuple(f"{side}_sensor" for side in SIDES)  # the picker's choices; they are numbered in order
CUMULATIVE = ("time", "cumulative")


class BadMapping(BadUpload):
    """The request's mapping of columns is wrong, whatever its files hold."""


@dataclass(frozen=True)
class Options:
    """The app's form of `--columns` and `--join`.

    Attributes:
        pairs: Each name or word of the file with ours, as they would be written in `--columns`.
        join: Whether the files are passes of one walk.
    """

    pairs: tuple[tuple[str, str], ...] = ()
    join: bool = False

    @classmethod
    def from_fields(cls, fields: Fields) -> "Options":
        """Return the options in a request's `columns` and `join`, and in the fields of the picker's form."""
        with _as_bad_mapping():
            written = [pair for text in fields.get("columns", ()) for pair in split_option(text)]
        return cls((*written, *_picked(fields)), is_set(fields, "join"))

    def mapping(self) -> ColumnMap | None:
        """Return the mapping, or raise BadMapping. Unlike `--columns`, it can never name a file."""
        with _as_bad_mapping():
            return ColumnMap.from_pairs(self.pairs) if self.pairs else None

    def command_line(self) -> str:
        """Return the same options as `neurogait predict` takes them."""
        return " ".join(filter(None, [option(self.pairs) if self.pairs else "", "--join" * self.join]))


def is_set(fields: Fields, name: str) -> bool:
    """Return whether a checkbox is ticked, or a field such as `join=true` says yes."""
    value = fields.get(name, [""])[-1].strip().lower()
    if value not in (*YES, *NO):
        raise BadUpload(f"`{name}` is {quoted(value)}", remedy="Give `true` or `false`.")
    return value in YES


def _picked(fields: Fields) -> Iterator[tuple[str, str]]:
    """Yield the entries that the picker's form makes. A column that is left as it was found makes none."""
    rows = _rows(fields, "column", "guess", "meaning", "unit")
    taken = {guess for _, guess, meaning, _ in rows if not meaning}
    for key, guess, meaning, unit in rows:
        if meaning in ANY_SENSOR:
            names = (f"{meaning}_{number}" for number in count(1))
            taken.add(meaning := next(name for name in names if name not in taken))
        if meaning or (guess and unit):
            yield key, ":".join(filter(None, [meaning or guess, unit]))
    yield from ((word, meaning) for word, meaning in _rows(fields, "word", "word_meaning") if meaning)
    if rate := fields.get("rate", [""])[-1].strip():
        yield "rate", rate
    if is_set(fields, "cumulative"):
        yield CUMULATIVE


def _rows(fields: Fields, *names: str) -> list[tuple[str, ...]]:
    """Return the values of fields that a form repeats for each of its rows."""
    try:
        return list(zip(*(fields.get(name, ()) for name in names), strict=True))
    except ValueError:
        raise damaged_form() from None


@contextmanager
def _as_bad_mapping() -> Iterator[None]:
    try:
        yield
    except UsageError as error:
        raise BadMapping(error.cause, remedy=error.remedy) from error
