"""Make walks of what several files or sheets hold: pair the feet, and on request join the passes."""

from collections.abc import Iterable, Iterator

from neurogait.core.errors import DataError
from neurogait.core.text import person_key
from neurogait.data.cohort import Walk
from neurogait.data.passes import join_walks
from neurogait.formats.feet.pairs import OneFoot, are_named_alike, may_be_a_pair, pair_of

Outcome = list[Walk] | DataError  # of one file or sheet


def paired(outcomes: Iterable[Outcome], join: bool = False) -> Iterator[Outcome]:
    """Yield the outcomes, with those that hold one foot each made a pair. A foot that stays alone comes last.

    Two feet are a pair if their names differ only in the side, or if nothing else was given. With `join`,
    any two that follow each other are.
    """
    waiting: list[OneFoot] = []
    count = 0
    for outcome in outcomes:
        count += 1
        if not isinstance(outcome, OneFoot):
            yield outcome
        elif partner := next((foot for foot in waiting if are_named_alike(foot, outcome)), None):
            waiting.remove(partner)
            yield _pair(partner, outcome)
        else:
            waiting.append(outcome)
    if len(waiting) == count == 2 and may_be_a_pair(*waiting):
        yield _pair(*waiting)
    elif join and len(waiting) % 2 == 0:
        yield from map(_pair, waiting[::2], waiting[1::2])
    else:
        yield from waiting


def joined(outcomes: Iterable[Outcome]) -> Outcome:
    """Return one walk of all the outcomes, or the first error. Several people in a file get one each."""
    files = []
    for outcome in outcomes:
        if isinstance(outcome, DataError):
            return outcome
        files.append(outcome)
    several = any(len(walks) > 1 for walks in files)
    people: dict[str, list[Walk]] = {}
    for walk in (walk for walks in files for walk in walks):
        people.setdefault(person_key(walk.subject or "") if several else "", []).append(walk)
    try:
        return [join_walks(passes) for passes in people.values()]
    except DataError as error:
        return error


def _pair(one: OneFoot, other: OneFoot) -> Outcome:
    try:
        return pair_of(one, other)
    except DataError as error:
        return error
