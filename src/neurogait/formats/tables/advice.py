"""Work out the mapping that a refusal prints for the user to try."""

from collections.abc import Sequence

import numpy as np

from neurogait.core.errors import DataError
from neurogait.data.schema import SIDES
from neurogait.data.statistics import middle
from neurogait.formats.feet.events import gait_event
from neurogait.formats.mapping import OPTION, name_key, option
from neurogait.formats.meanings import EVENTS
from neurogait.formats.tables.cells import Column
from neurogait.formats.tables.columns import is_label, is_text, rises
from neurogait.formats.tables.guesses import foreign_meaning, left_first
from neurogait.formats.tables.headings import side_of
from neurogait.formats.tables.parsing import NoWalk, ParsedTable
from neurogait.formats.tables.signals import is_signal

MOST_WORDS = 12
ONLY_A_GUESS = "This is only a guess, so check it, and above all which foot is which:"
FEWEST_SAMPLES = 5  # between two events; fewer are seconds
LOOKED_AT = 2000  # rows


class NeedsMapping(NoWalk):
    """The error for a table that may well hold a walk, once the user has named its columns or its rate."""


def key_of(table: ParsedTable, column: Column) -> str:
    """Return what names a column in a mapping."""
    alike = [other for other in table.columns if name_key(other.label) == name_key(column.label)]
    is_plain = column.label and "*" not in column.label and not column.label.removeprefix("#").isdecimal()
    return column.label if is_plain and len(alike) == 1 else f"#{column.place + 1}"


def needs_rate(table: ParsedTable, cause: str, otherwise: str = "") -> DataError:
    pairs = [*_given(table), ("rate", "RATE")]
    remedy = f"Give the number of samples a second in place of RATE: {option(pairs)}{otherwise}"
    line = table.header_line or int(table.lines[0])
    return NeedsMapping(f"{cause}, and no rate is given", file=table.name, line=line, remedy=remedy)


def remedy_for(table: ParsedTable, to_ignore: Sequence[Column] = ()) -> str:
    """Return the advice to name the columns, with an option that is filled in as far as can be guessed."""
    pairs = [(key_of(table, column), "ignore") for column in to_ignore] or _guesses(table)
    pairs = list(dict([*_given(table), *pairs]).items())
    rate = [("rate", f"{table.mapping.rate_hz:g}")] if table.mapping.rate_hz else []
    if not pairs:
        return f'Say what each column holds, as in {OPTION} "NAME=time,NAME=left_stride,NAME=right_stride".'
    check = "Say what each column holds" + ", such as left_force, or ignore it" * bool(to_ignore)
    check += ", and put the samples a second in place of RATE" * (("rate", "RATE") in pairs)
    return f"{check}. {ONLY_A_GUESS}\n  {option(pairs + rate)}"


def _given(table: ParsedTable) -> list[tuple[str, str]]:
    """Return the user's entries that name a column, so that a printed option keeps them."""
    used = {column.entry for column in table.columns}
    units: dict[str | None, str] = {None: "", "share": ":pct"}
    return [
        (name, meaning.name + units.get(meaning.unit, f":{meaning.unit}"))
        for name, meaning in table.mapping.entries
        if name in used
    ]


def _guesses(table: ParsedTable) -> list[tuple[str, str]]:
    """Return a name of ours for the columns that seem to be needed, by their values and by foreign words."""
    numeric = [c for c in table.columns if not c.empty and not is_text(c) and c.place >= 0]
    rising = [column for column in numeric if rises(column)]
    clocks = [c for c in numeric if c.meaning and c.meaning.quantity == "time"]
    clocks += [c for c in numeric if foreign_meaning(c.label) == "time"] + sorted(rising, key=is_label)
    others = [c for c in numeric if c not in clocks and not is_label(c)] or [
        c for c in numeric if c not in clocks
    ]
    pairs = [(key_of(table, column), "time") for column in clocks[:1]]
    if labels := _label_guesses(table):
        counts_samples = clocks and middle(np.abs(np.diff(clocks[0].values))) > FEWEST_SAMPLES
        labels += [("rate", "RATE")] * bool(counts_samples and not (table.mapping.rate_hz or clocks[0].unit))
        has_strides = any(c.meaning and c.meaning.quantity == "stride" for c in numeric)
        if pairs and (has_strides or any(ours == "event" for _, ours in labels)):
            return pairs + labels
        pairs = [
            (key_of(table, c), ours)
            for c, ours in zip(dict.fromkeys(clocks), ("heel_strike", "toe_off"), strict=False)
        ]
        return (pairs or [("time", "cumulative")]) + labels
    is_force = is_signal(clocks[0] if clocks else None, others[:3])
    what = "force" if is_force else "stride"
    if not clocks:
        pairs = [("rate", "RATE") if is_force else ("time", "cumulative")] * (not table.mapping.rate_hz)
    feet = {
        side: [c for c in others if (side_of(c.label) or foreign_meaning(c.label)) == side] for side in SIDES
    }
    if not any(feet.values()):
        if len(others) == 1:
            return [*pairs, (key_of(table, others[0]), what)]
        feet = {side: [column] for side, column in zip(SIDES, others, strict=False)}
    for side, own in feet.items():
        own = sorted(
            own, key=lambda c: (not c.meaning or c.meaning.quantity != what, -middle(np.abs(c.values)))
        )
        sensors = [c for c in own if c.meaning and c.meaning.quantity == "sensor"]
        has_total = any(c.meaning and c.meaning.quantity == "force" for c in own)
        pairs += [
            (key_of(table, c), f"{side}_{what}") for c in (own[:1] if has_total else sensors or own[:1])
        ]
    return pairs


def _label_guesses(table: ParsedTable) -> list[tuple[str, str]]:
    """Return the entries for the columns of sides and of events, and for their words."""
    named = {
        column.meaning.quantity: column for column in table.columns if column.meaning and is_text(column)
    }
    labels = [column for column in table.columns if len(few_words(column)) > 1]
    likely = [column for column in labels if column is not named.get("event") and _may_be_sides(column)]
    sides = named.get("side") or max(likely, key=_names_a_foot, default=None)
    others = [column for column in labels if column is not sides]
    events = named.get("event") or next((c for c in others if len(few_words(c)) in (2, 4)), None)
    pairs = []
    if sides:
        words = left_first(few_words(sides))
        pairs += [(key_of(table, sides), "side")]
        pairs += [(word, side) for word, side in zip(words, SIDES, strict=False) if not side_of(word)]
    if events:
        words = sorted(few_words(events), key=lambda word: "off" in word.lower())
        known = {found[1] for word in words if (found := gait_event(word))}
        feet = ("",) if sides else ("left_", "right_")
        lacking = [foot + event for event in EVENTS if event not in known for foot in feet]
        pairs += [(key_of(table, events), "event")]
        pairs += zip([word for word in words if not gait_event(word)], lacking, strict=False)
    return pairs


def _may_be_sides(column: Column) -> bool:
    """Return whether a column has two words that take turns, as the feet do."""
    words, cells = few_words(column), np.array(column.cells(slice(LOOKED_AT)), dtype=object)
    if len(words) != 2 or any(map(gait_event, words)):
        return False
    return _names_a_foot(column) or bool(np.mean(cells[1:] != cells[:-1]) > 0.4)


def _names_a_foot(column: Column) -> bool:
    return any(side_of(word) or foreign_meaning(word) for word in few_words(column))


def few_words(column: Column) -> tuple[str, ...]:
    """Return the different words of a column that has only a few, or else none."""
    if not is_text(column):
        return ()
    words = tuple(dict.fromkeys(cell for cell in column.cells(slice(LOOKED_AT)) if cell))
    return words if len(words) <= MOST_WORDS else ()
