"""Make a person's walks of their passes: those of one row with a +, and those too short to stand alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from neurogait.contracts.records import Part
from neurogait.core.errors import DataError
from neurogait.data.cleaning import MIN_STRIDES, STRIDE_RANGE_S
from neurogait.data.cohort import Walk
from neurogait.data.events import stride_table
from neurogait.data.passes import join_walks
from neurogait.data.screening.limits import MIN_DURATION_S
from neurogait.datasets.custom.listed_files import ListedFile
from neurogait.datasets.custom.passes import Pass, PassReader

TOO_SHORT_ALONE = "Its recordings are joined because each is too short to stand alone."


@dataclass(frozen=True)
class Recording:
    """One walk, and the passes that it was made of."""

    walk: Walk
    passes: Sequence[Pass]

    def parts(self) -> list[Part]:
        """Return the files of each pass. The walk's lines count on from one pass to the next."""
        parts, lines = [], 0
        for one in self.passes:
            parts.append(Part(one.walk.source, tuple(file.source for file in one.files), lines))
            lines += int(one.walk.strides.index.to_numpy().max(initial=0))
        return parts


def recordings_of(files: Sequence[ListedFile], reader: PassReader) -> Iterator[Recording]:
    """Yield the walks in one person's files. What cannot be joined becomes one of the reader's problems."""
    rows = groupby((file for file in files if file.joined), key=lambda file: file.entry.line)
    groups: list[tuple[list[Pass], tuple[str, ...]]] = [(reader.passes(list(row)), ()) for _, row in rows]
    alone = reader.passes([file for file in files if not file.joined])
    short = [one for one in alone if len(alone) > 1 and _is_short(one.walk)]
    groups += [([one], ()) for one in alone if one not in short]
    for has_force in (True, False):
        alike = [one for one in short if bool(one.walk.force) == has_force]
        groups.append((alike, (TOO_SHORT_ALONE,) if len(alike) > 1 else ()))
    for passes, notes in groups:
        try:
            if passes:
                walk = join_walks([one.walk for one in passes])
                yield Recording(replace(walk, notes=(*walk.notes, *notes)), passes)
        except DataError as error:
            reader.problems.append(error)


def _is_short(walk: Walk) -> bool:
    """Return whether a walk has too few strides or seconds. One that is long but damaged is not short."""
    if not (walk.force and walk.strides.empty):
        return len(walk.strides) < MIN_STRIDES
    seconds = walk.force.duration_s
    surely_long = seconds > MIN_STRIDES * STRIDE_RANGE_S[1]
    return seconds < MIN_DURATION_S or (not surely_long and len(stride_table(walk.force)) < MIN_STRIDES)
