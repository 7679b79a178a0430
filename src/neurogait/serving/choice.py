"""Which champion answers for a file, and why."""

from collections.abc import Sequence

from neurogait.data.cohort import Walk
from neurogait.inference.assessment import require_columns
from neurogait.inference.screening import lacking
from neurogait.registry.versions import CHALLENGER, CHAMPION, Version
from neurogait.reporting.wording import listing, shorten
from neurogait.training.tasks.catalogue import TASKS

MAIN_TASK = "four-class"
LONGEST_TASK = 80  # in a message; the name of a task with listed classes holds them all


def rank(champions: Sequence[Version]) -> list[Version]:
    """Return the champions that may answer when no model is named, best first.

    Trying out another system must not change the answers, so default experiments come first whatever their
    scores. Another task answers another question, so it is only a last resort.
    """
    if own_task := _leading_listed_task(champions):
        return sorted((version for version in champions if version.task == own_task), key=_preference)
    named = [version for version in champions if version.task in TASKS]
    defaults = _nearest_to_main_task([version for version in named if not version.on_demand])
    others = [version for version in named if version.on_demand and version.task == MAIN_TASK]
    return sorted(defaults + others or _nearest_to_main_task(named), key=_preference)


def first_choices(ranked: Sequence[Version]) -> list[Version]:
    """Return the champions, without the on-demand ones whose every file goes to one before them."""
    return [
        version
        for i, version in enumerate(ranked)
        if not (version.on_demand and any(_reads_files_of(one, version) for one in ranked[:i]))
    ]


def _reads_files_of(one: Version, other: Version) -> bool:
    return set(one.columns) <= set(other.columns) or (other.reads_force and not one.reads_force)


def choose(ranked: Sequence[Version], walk: Walk) -> tuple[Version, str]:
    """Return the first version whose columns the walk has, and a sentence that says why.

    Force gives every stride column.
    """
    alike = [version for version in ranked if walk.force or not version.reads_force] or ranked
    version = min(alike, key=lambda version: len(lacking(walk, version.columns)))
    require_columns(walk, tuple(version.columns), str(version))
    if len(ranked) == 1:
        return version, "It is the only champion for this task."
    which = "default champion" if not version.on_demand and any(v.on_demand for v in alike) else "champion"
    why = f"It is the best {which} that " + ("can read force." if walk.force else "the file's columns allow.")
    if version is not alike[0]:
        why += f" {alike[0].name} also needs {listing(lacking(walk, alike[0].columns), most=3)}."
    return version, why


def model_advice(registered: Sequence[Version], walk: Walk) -> str:
    """Return a sentence that names a model for a walk that those in service cannot read."""
    fitting = [version for version in registered if not lacking(walk, version.columns)]
    if champions := rank([version for version in fitting if CHAMPION in version.aliases]):
        best = champions[0]
        return f"A model that can read this file ({shorten(best.task, LONGEST_TASK)}): `--model {best.name}`."
    if refused := rank([version for version in fitting if CHALLENGER in version.aliases]):
        name = f"{refused[0].name}@{CHALLENGER}"
        return f"A model that can read this file, but has not passed the gate: `--model {name}`."
    return "To train a model that can read this file: `neurogait run`."


def _tier(version: Version) -> tuple[bool, bool]:
    """Return a sort key that puts real people before simulated ones, and then default experiments first."""
    return version.simulated, version.on_demand


def _preference(version: Version) -> tuple[tuple[bool, bool], float, str]:
    return _tier(version), -version.scores[version.task_definition.ranking], version.name


def _leading_listed_task(champions: Sequence[Version]) -> str | None:
    """Return the task with listed classes that answers, or None if the first tier has no such champion.

    Whoever lists classes wants answers in them, so such a task goes before a named one of its tier. Of
    several, the one with most classes wins: a score would favour the easiest question.
    """
    first = min(map(_tier, champions), default=None)
    listed = [version for version in champions if version.task not in TASKS and _tier(version) == first]
    best = min(listed, key=lambda version: (-len(version.classes), _preference(version)), default=None)
    return best.task if best else None


def _nearest_to_main_task(versions: Sequence[Version]) -> list[Version]:
    """Return the versions of the main task, or else those that are ranked by its score, or else all."""
    main = [version for version in versions if version.task == MAIN_TASK]
    ranked_alike = [v for v in versions if v.task_definition.ranking == TASKS[MAIN_TASK].ranking]
    return main or ranked_alike or list(versions)
