"""Check what a data set's `read` has returned, and fill in what every data set gets without asking."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from neurogait.contracts.force import force_suite, summarise
from neurogait.core.errors import DataError
from neurogait.core.text import person_key, quoted
from neurogait.data.cohort import Subject, Walk
from neurogait.data.diagnoses import diagnosis_key, standard_name
from neurogait.data.events import stride_table
from neurogait.data.schema import BASIC_COLUMNS, STRIDE_COLUMNS
from neurogait.datasets.catalogue import Installed
from neurogait.datasets.contents import Contents
from neurogait.datasets.persons import Persons

NUMBERS = ("age", "severity", "gain", "updrs")  # among the fields of a Subject


def complete_contents(reader: Installed, folder: Path, found: object) -> Contents:
    """Return the contents with strides in every walk, a table of the people, and the contract on force.

    Every file is then named from the data set's folder on, which is how waivers find it.

    Raises:
        PluginError: If `found` is not what `Dataset.read` must return.
    """
    contents = _as_contents(reader, found)
    subjects = [_checked_subject(reader, subject, folder.name) for subject in contents.subjects]
    walks = [_with_strides(replace(w, source=_named(folder, w.source))) for w in contents.walks]
    # A reader that has met a problem may have left out a person or a walk because of it.
    problems = list(contents.problems) or _mismatches(folder.name, subjects, walks)
    persons = Persons(folder.name)
    for subject in subjects:
        persons.add(subject)
    subjects = persons.subjects
    walks = [replace(walk, subject=persons.id_of(str(walk.subject)) or walk.subject) for walk in walks]
    for problem in contents.problems:
        problem.file = _named(folder, problem.file or folder.name)
    suites = list(contents.suites)
    if not contents.force_checked:
        suites.append(force_suite([row for walk in walks if walk.force for row in summarise(walk)]))
    return replace(
        contents,
        subjects=subjects,
        walks=walks,
        problems=problems + persons.problems,
        checks=[*contents.checks, *persons.checks()],
        suites=suites,
        people=_people_table(folder.name, subjects) if contents.people is None else contents.people,
    )


def _as_contents(reader: Installed, found: object) -> Contents:
    if isinstance(found, tuple) and len(found) == 2:
        found = Contents(*found)
    if not isinstance(found, Contents):
        raise reader.fault(f"its `read` returned a {type(found).__name__}, not the subjects and the walks")
    for name, items, wanted in ("subjects", found.subjects, Subject), ("walks", found.walks, Walk):
        if not (isinstance(items, Sequence) and all(isinstance(item, wanted) for item in items)):
            raise reader.fault(f"the {name} that its `read` returned are not a list of {wanted.__name__}")
    for walk in found.walks:
        columns = list(walk.strides.columns)
        usable = columns == [c for c in STRIDE_COLUMNS if c in columns] and set(BASIC_COLUMNS) <= set(columns)
        if not (usable or (walk.force and not columns)):
            raise reader.fault(f"the walk {walk.source} was not made by Walk.from_strides or Walk.from_force")
    return found


def _checked_subject(reader: Installed, subject: Subject, dataset: str) -> Subject:
    """Return a subject with plain values. Those from a table may be NumPy's numbers, or NaN for none."""
    plain: dict[str, Any] = {}
    for name, value in asdict(subject).items():
        if name == "local_id":
            plain[name] = bool(value)
        elif name not in ("id", "diagnosis") and pd.isna(value) is True:
            plain[name] = None
        elif name in NUMBERS and isinstance(value, Real) and math.isfinite(value):
            plain[name] = float(value)
        elif name not in NUMBERS and isinstance(value, str) and (name != "sex" or value in ("f", "m")):
            plain[name] = str(value)
        else:
            wanted = "a number" if name in NUMBERS else '"f" or "m"' if name == "sex" else "text"
            raise reader.fault(f"the {name} of the subject {subject.id} is {value!r}, not {wanted}")
    return replace(Subject(**plain), dataset=dataset)


def _named(folder: Path, file: str) -> str:
    """Return a file's name as messages give it: from the data set's folder on, with forward slashes."""
    if Path(file).is_relative_to(folder):
        return Path(folder.name, Path(file).relative_to(folder)).as_posix()
    return file if file.partition("/")[0] == folder.name else f"{folder.name}/{file}"


def _with_strides(walk: Walk) -> Walk:
    if not walk.force or len(walk.strides.columns):
        return walk
    return replace(walk, strides=stride_table(walk.force), force_fingerprint=walk.force.fingerprint())


def _mismatches(name: str, subjects: Sequence[Subject], walks: Sequence[Walk]) -> list[DataError]:
    ids = Counter(subject.id for subject in subjects)
    listed, with_walk = set(map(person_key, ids)), {person_key(str(walk.subject)) for walk in walks}
    causes = [] if subjects or walks else ["has no people"]
    causes += [f"lists {quoted(who)} more than once" for who, count in ids.items() if count > 1]
    causes += [f"has no walk of {quoted(who)}" for who in ids if person_key(who) not in with_walk]
    causes += [f"has no diagnosis for {quoted(s.id)}" for s in subjects if not diagnosis_key(s.diagnosis)]
    remedy = "List each person once, with a diagnosis and at least one walk."
    return [DataError(cause, file=name, remedy=remedy) for cause in causes] + [
        DataError(
            f"is a walk of {walk.subject!r}, who is not among the people", file=walk.source, remedy=remedy
        )
        for walk in walks
        if not isinstance(walk.subject, str) or person_key(walk.subject) not in listed
    ]


def _people_table(name: str, subjects: Sequence[Subject]) -> pd.DataFrame:
    rows = [(name, 0, s.id, standard_name(s.diagnosis), s.age, s.severity) for s in subjects]
    table = pd.DataFrame(rows, columns=["file", "line", "subject", "diagnosis", "age", "severity"])
    return table.astype({"age": float, "severity": float})
