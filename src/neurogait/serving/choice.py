"""Which champion answers for a file, and why."""

from collections.abc import Sequence

from neurogait.data.cohort import Walk
from neurogait.inference.assessment import require_columns
from neurogait.inference.screening import lacking
from neurogait.registry.versions import CHALLENGER, CHAMPION, Version
from neurogait.reporting.wording import listing
from neurogait.training.tasks.catalogue import TASKS

MAIN_TASK = "four-class"


def rank(champions: Sequence[Version]) -> list[Version]:
    """Those that may answer unasked, best first.

    Trying out another system must not change the answers, so default experiments come first whatever their
    scores. Another task answers another question, so it is only a last resort.
    """
    defaults = _nearest_to_main_task([version for version in champions if not version.on_demand])
    others = [version for version in champions if version.on_demand and version.task == MAIN_TASK]
    return sorted(defaults + others or _nearest_to_main_task(champions), key=_preference)


def first_choices(ranked: Sequence[Version]) -> list[Version]:
    """Without the on-demand champions whose every file goes to one before them."""
    return [
        version
        for i, version in enumerate(ranked)
        if not (version.on_demand and any(_reads_files_of(one, version) for one in ranked[:i]))
    ]


def _reads_files_of(one: Version, other: Version) -> bool:
    return set(one.columns) <= set(other.columns) or (other.reads_force and not one.reads_force)


def choose(ranked: Sequence[Version], walk: Walk) -> tuple[Version, str]:
    """The first version whose columns the walk has. Force gives every stride column."""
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
    """For a walk that the models in service cannot read: a sentence that names one that can."""
    fitting = [version for version in registered if not lacking(walk, version.columns)]
    if champions := rank([version for version in fitting if CHAMPION in version.aliases]):
        best = champions[0]
        return f"A model that can read this file ({best.task}): `--model {best.name}`."
    if refused := rank([version for version in fitting if CHALLENGER in version.aliases]):
        name = f"{refused[0].name}@{CHALLENGER}"
        return f"A model that can read this file, but has not passed the gate: `--model {name}`."
    return "To train a model that can read this file: `neurogait run`."


def _preference(version: Version) -> tuple[bool, bool, float, str]:
    score = version.scores[version.task_definition.ranking]
    return version.simulated, version.on_demand, -score, version.name


def _nearest_to_main_task(versions: Sequence[Version]) -> list[Version]:
    main = [version for version in versions if version.task == MAIN_TASK]
    ranked_alike = [v for v in versions if v.task_definition.ranking == TASKS[MAIN_TASK].ranking]
    return main or ranked_alike or list(versions)
