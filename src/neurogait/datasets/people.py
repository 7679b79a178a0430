"""Decide which ids are the same person, within one data set and across several, and join their rows."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING

import pandas as pd

from neurogait.contracts.checks import Check, Finding, check_if_any
from neurogait.contracts.waiver_file import OWN_IDS, WAIVERS_FILE
from neurogait.core.errors import DataError
from neurogait.core.text import person_key, quoted
from neurogait.data.cohort import Subject, Walk
from neurogait.data.diagnoses import diagnosis_key, standard_name
from neurogait.data.schema import ROSTER

if TYPE_CHECKING:
    from neurogait.datasets.opening import OpenedFolder


@dataclass
class Persons:
    """The people of one data set, each under the first spelling of their id.

    Attributes:
        file: The table or the folder that lists them.
        problems: An error for each row that gives a person a second diagnosis or sex.
    """

    file: str
    problems: list[DataError] = field(default_factory=list)
    _people: dict[str, Subject] = field(default_factory=dict)
    _stated: dict[tuple[str, str], tuple[str, str, int | None]] = field(default_factory=dict)
    _respelt: dict[str, Finding] = field(default_factory=dict)

    def add(self, new: Subject, line: int | None = None) -> None:
        """Add a row, as a new person or as more about a known one."""
        key = person_key(new.id)
        old = self._people.setdefault(key, new)
        if conflicts := self._conflicts(new, line):
            self.problems += conflicts
            return
        self._people[key] = _completed(old, new)
        if new.id != old.id:
            cause = f"{quoted(new.id)} is taken to be {quoted(old.id)}: they differ only in case or spaces"
            remedy = "Spell the id in one way, or give different people clearly different ids."
            warning = Finding(self.file, line, cause, remedy, status="warned", subject=old.id)
            self._respelt.setdefault(new.id, warning)

    def id_of(self, spelling: str) -> str | None:
        """Return the id under which a person is listed, or None if nobody has this one."""
        found = self._people.get(person_key(spelling))
        return found.id if found else None

    @property
    def subjects(self) -> list[Subject]:
        return list(self._people.values())

    def checks(self) -> Sequence[Check]:
        """Return the warning that names each other spelling, or no check if there is none."""
        return check_if_any("subjects.spelt_alike", "Each id is spelt in one way", self._respelt.values())

    def _conflicts(self, new: Subject, line: int | None) -> list[DataError]:
        errors = []
        for column, value in {"diagnosis": new.diagnosis, "sex": new.sex}.items():
            if value is None:
                continue
            first, spelling, there = self._stated.setdefault(
                (person_key(new.id), column), (value, new.id, line)
            )
            if diagnosis_key(value) != diagnosis_key(first):  # which leaves "f" and "m" as they are
                cause = f"{quoted(new.id)} has the {column} '{value}' here, but '{first}'"
                cause += f" on line {there}" if there else ""
                cause += "" if spelling == new.id else f" as {quoted(spelling)}, which is the same id"
                remedy = "Correct one of the rows, or give different people different ids."
                errors.append(DataError(cause, file=self.file, line=line, remedy=remedy))
        return errors


def merge(
    datasets: "Sequence[OpenedFolder]", own_ids: Mapping[str, Collection[str]]
) -> tuple[list[Subject], list[Walk], tuple[Finding, ...]]:
    """Return the people and the walks in the data sets' order, and the findings on ids that they share.

    In users' data sets an id is one person, who counts under the first that has them. Someone in a published
    data set, or among a data set's `own_ids`, is nobody else. If their id is taken, it gets the data set's
    name before it.
    """
    subjects: dict[str, Subject] = {}
    walks: list[Walk] = []
    findings: list[Finding] = []
    known: dict[str, str] = {}  # the name of each person who may come again, by their key
    for dataset in datasets:
        names: dict[str | None, str] = {}
        people, own_walks = dataset.taking_part()
        ids, again = {subject.id for subject in people}, []
        for subject in people:
            if subject.id in own_ids.get(dataset.name, ()):
                subject = replace(subject, local_id=True)
            key = None if dataset.is_published or subject.local_id else person_key(subject.id)
            if key in known:
                first = subjects[name := known[key]]
                if conflict := _conflict(first, subject):
                    findings.append(conflict)
                else:
                    again.append(first)
                subjects[name] = _completed(first, subject)
            else:
                name = subject.id
                while name in subjects or (name != subject.id and name in ids):
                    name = f"{dataset.name}/{name}"
                known |= {key: name} if key else {}
                subjects[name] = replace(subject, id=name)
            names[subject.id] = name
        if again:
            cause = (
                f"shares {len(again):,} of its ids with another data set, as {quoted(again[0].id)} with "
                f"{again[0].dataset}. Each is one person, whose walks stay together"
            )
            findings.append(Finding(dataset.name, None, cause, _if_others(dataset.name), status="warned"))
        walks += [replace(walk, subject=names.get(walk.subject, walk.subject)) for walk in own_walks]
    return list(subjects.values()), walks, tuple(findings)


def people_table(file: str, rows: Iterable[tuple[int, Subject]]) -> pd.DataFrame:
    """Return the table for the contracts on people, from each person and their line in `file`."""
    cells = [(file, line, s.id, standard_name(s.diagnosis), s.age, s.severity) for line, s in rows]
    table = pd.DataFrame(cells, columns=["file", "line", "subject", "diagnosis", "age", "severity"])
    return table.astype({"age": float, "severity": float})


def _completed(first: Subject, again: Subject) -> Subject:
    """Return one person from two rows. Age and severity change between visits, so the first value counts."""
    return replace(again, **{name: value for name, value in asdict(first).items() if value is not None})


def _conflict(first: Subject, again: Subject) -> Finding | None:
    """Return the failure for one id with two diagnoses or two sexes."""
    if diagnosis_key(first.diagnosis) != diagnosis_key(again.diagnosis):
        differs = f"the diagnosis '{again.diagnosis}' here, but '{first.diagnosis}'"
    elif first.sex and again.sex and first.sex != again.sex:
        differs = f"the sex '{again.sex}' here, but '{first.sex}'"
    else:
        return None
    cause = f"{quoted(again.id)} has {differs} in {first.dataset}, and an id is one person in all data sets"
    return Finding(again.dataset, None, cause, f"Correct one of them. {_if_others(again.dataset)}")


def _if_others(dataset: str) -> str:
    return (
        f"If {dataset} gives its ids to other people, say so in its {WAIVERS_FILE}:\n"
        f"  waivers: [{{check: {OWN_IDS}, record: {ROSTER}, reason: It numbers its own people.}}]"
    )
