"""The notes on cleaning and on waivers, condensed to a few lines however many files there are."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from neurogait.evaluation.schema.contracts import CleaningNote, Contracts
from neurogait.reporting.wording import counted, listing

MOST_FILES = 3
MOST_LINES = 8
_AMOUNT_OR_PATH = re.compile(r"\b\d+(?:[.,]\d+)*(?=%| \w)|(?<=\d of )\d+|(?<=from )'[^']*'")
_STRIDES_LEFT_OUT = re.compile(r"(\d+) of (\d+) strides are left out: (.*)")


def summarise_cleaning(notes: Sequence[CleaningNote]) -> list[str]:
    """Return a line for each reason to leave strides out, and then the other notes, commonest first."""
    losses: dict[str, list[tuple[int, int, str]]] = {}
    alike: dict[str, list[CleaningNote]] = {}  # those that differ only in an amount or a path
    for entry in notes:
        if match := _STRIDES_LEFT_OUT.fullmatch(entry.note):
            losses.setdefault(match[3], []).append((int(match[1]), int(match[2]), entry.file))
        else:
            alike.setdefault(_AMOUNT_OR_PATH.sub("0", entry.note), []).append(entry)
    lines = [_losses(reason, own) for reason, own in losses.items()]
    lines += [_one_note(own) for own in sorted(alike.values(), key=len, reverse=True)]
    return at_most(lines, "note")


def waiver_lines(contracts: Contracts) -> list[str]:
    """Return the reasons of the data sets' own waivers. Data sets take turns, so that a cut hides none."""
    by_dataset: dict[str, list[str]] = {}
    for waiver in (waiver for waiver in contracts.waivers if not waiver.stated_in):
        name = waiver.files[0].partition("/")[0] if waiver.files else ""
        prefix = f"{name}: " if len(contracts.datasets) > 1 else ""
        by_dataset.setdefault(name, []).append(prefix + waiver.reason)
    return [line for turn in zip_longest(*by_dataset.values()) for line in turn if line]


def at_most(lines: Sequence[str], noun: str) -> list[str]:
    """Return the first few lines, and a count of the rest, each of which is a `noun`."""
    rest = len(lines) - MOST_LINES
    return [*lines[:MOST_LINES], f"And {counted(rest, f'more {noun}')}."] if rest > 0 else list(lines)


def _one_note(alike: Sequence[CleaningNote]) -> str:
    first, files = alike[0], dict.fromkeys(entry.file for entry in alike)
    notes = dict.fromkeys(entry.note for entry in alike)
    if len(files) == 1 or len(notes) == 1:
        return f"{listing(files, most=MOST_FILES)}: {first.note}{' And more of the kind.' * (len(notes) > 1)}"
    return f"{first.file}: {first.note} The like holds for {counted(len(files) - 1, 'more file')}."


def _losses(reason: str, losses: list[tuple[int, int, str]]) -> str:
    total = counted(sum(lost for lost, _, _ in losses), "stride")
    lost, rows, file = max(losses, key=lambda loss: loss[0] / max(loss[1], 1))
    return (
        f"{total} left out of {counted(len(losses), 'file')}: {reason} "
        f"The largest share is in {file}: {lost:,} of {rows:,}."
    )
