"""Make walks of what several files or sheets hold: pair the feet, and on request join the passes."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from neurogait.core.errors import DataError
from neurogait.core.text import person_key
from neurogait.data.cohort import Walk
from neurogait.data.feet.steps import NoWholeStride
from neurogait.data.passes import join_walks
from neurogait.formats.pairs import OneFoot, may_be_a_pair, pair_of, side_in_name

Outcome = list[Walk] | DataError  # of one file or sheet


def paired(outcomes: Iterable[Outcome], join: bool = False) -> Iterator[Outcome]:
    """Yield the outcomes, with those that hold one foot each made a pair. A foot that stays alone comes last.

    Two feet are a pair if their names differ only in the side, or if nothing else was given. With `join`,
    any two that follow each other are.
    """
    waiting: dict[tuple[str | None, str], list[OneFoot]] = {}  # by side, and by the name without it
    order: dict[OneFoot, None] = {}
    count = 0
    for outcome in outcomes:
        count += 1
        if not isinstance(outcome, OneFoot):
            yield outcome
            continue
        name, other = side_in_name(outcome.name)[1], "right" if outcome.side == "left" else "left"
        if outcome.side and (partners := waiting.get((other, name))):
            del order[partners[0]]
            yield _pair(partners.pop(0), outcome)
        else:
            waiting.setdefault((outcome.side, name), []).append(outcome)
            order[outcome] = None
    alone = list(order)
    if len(alone) == count == 2 and may_be_a_pair(*alone):
        yield _pair(*alone)
    elif join and len(alone) % 2 == 0:
        yield from map(_pair, alone[::2], alone[1::2])
    else:
        yield from alone


def joined(outcomes: Iterable[Outcome]) -> Outcome:
    """Return one walk of all the outcomes, or the first error. Several people in a file get one each."""
    files, too_short = [], []
    for outcome in outcomes:
        if isinstance(outcome, NoWholeStride):
            too_short.append(outcome)
        elif isinstance(outcome, DataError):
            return outcome
        else:
            files.append(outcome)
    if too_short and not files:
        return too_short[0]
    notes = tuple(error.note for error in too_short)
    several = any(len(walks) > 1 for walks in files)
    people: dict[str, list[Walk]] = {}
    for walk in (walk for walks in files for walk in walks):
        people.setdefault(person_key(walk.subject or "") if several else "", []).append(walk)
    try:
        walks = [join_walks(passes) for passes in people.values()]
    except DataError as error:
        return error
    return [replace(walk, notes=(*walk.notes, *notes)) for walk in walks]


def _pair(one: OneFoot, other: OneFoot) -> Outcome:
    try:
        return pair_of(one, other)
    except DataError as error:
        return error
