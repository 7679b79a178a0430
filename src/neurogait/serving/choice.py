"""Which champion answers for a file, and why."""

from collections.abc import Sequence

from neurogait.data.cohort import Walk
from neurogait.inference.screening import lacking, require_columns
from neurogait.registry.versions import CHALLENGER, CHAMPION, Version
from neurogait.reporting.wording import listing, shorten
from neurogait.training.tasks import TASKS

MAIN_TASK = "four-class"
LONGEST_TASK = 80  # in a message; the name of a task with listed classes holds them all


def rank(champions: Sequence[Version]) -> list[Version]:
    """Return the champions that may answer when no model is named, best first.

    Trying out another system must not change the answers, so default experiments come first whatever their
    scores. All have the task of the first, and are simulated only if it is: no other stands in for it.
    """
    ordered = sorted(champions, key=_preference)
    return [one for one in ordered if (one.task, one.simulated) == (ordered[0].task, ordered[0].simulated)]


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


def _preference(version: Version) -> tuple[bool, bool, int, float, str]:
    """Return a sort key: real people first, then default experiments, then the task, and then the score.

    Whoever lists classes wants answers in them, and in as many as possible: a score would favour the easiest
    question. The main task comes next, then other classes, and a severity last.
    """
    task = version.task_definition
    if version.task not in TASKS:
        question = -len(version.classes)
    else:
        question = (version.task != MAIN_TASK) + (not task.gives_labels)
    return version.simulated, version.on_demand, question, -version.scores[task.ranking], version.name
