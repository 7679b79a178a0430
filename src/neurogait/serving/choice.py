"""Which champion answers for a file, and why."""

from collections.abc import Sequence

from neurogait.data.cohort import Walk
from neurogait.evaluation.assessment import require_columns
from neurogait.evaluation.screening import lacking
from neurogait.registry.versions import Version
from neurogait.reporting.wording import listing

MAIN_TASK = "four-class"


def rank(champions: Sequence[Version]) -> list[Version]:
    """Best first. Scores of different tasks cannot be compared, so other tasks are only a last resort."""
    main = [version for version in champions if version.task == MAIN_TASK]
    return sorted(main or champions, key=lambda v: (v.simulated, -v.scores["balanced_accuracy"], v.name))


def choose(ranked: Sequence[Version], walk: Walk) -> tuple[Version, str]:
    """The first version whose columns the walk has."""
    missing = [lacking(walk, version.columns) for version in ranked]
    place = min(range(len(ranked)), key=lambda i: len(missing[i]))
    version = ranked[place]
    require_columns(walk, tuple(version.columns), str(version))
    if len(ranked) == 1:
        return version, "It is the only champion for this task."
    why = "It is the best champion that the file's columns allow."
    if place:
        why += f" {ranked[0].name} also needs {listing(missing[0], most=3)}."
    return version, why
