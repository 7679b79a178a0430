"""Tell who is one person: among the rows of one data set, and across several."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace

from neurogait.contracts.checks import Check, Finding
from neurogait.core.errors import DataError
from neurogait.core.text import person_key, quoted
from neurogait.data.cohort import Subject
from neurogait.data.diagnoses import diagnosis_key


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
        """Add a row. Age and severity change between visits, so the first row that gives a value counts."""
        key = person_key(new.id)
        old = self._people.setdefault(key, new)
        if conflicts := self._conflicts(new, line):
            self.problems += conflicts
            return
        self._people[key] = replace(new, **{name: v for name, v in asdict(old).items() if v is not None})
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
        findings = tuple(self._respelt.values())
        return [Check("subjects.spelt_alike", "Each id is spelt in one way", findings)] if findings else []

    def _conflicts(self, new: Subject, line: int | None) -> list[DataError]:
        errors = []
        for column, value in {"diagnosis": new.diagnosis, "sex": new.sex}.items():
            if value is None:
                continue
            first, spelling, there = self._stated.setdefault(
                (person_key(new.id), column), (value, new.id, line)
            )
            if value != first and (column == "sex" or diagnosis_key(value) != diagnosis_key(first)):
                cause = f"{quoted(new.id)} has the {column} '{value}' here, but '{first}'"
                cause += f" on line {there}" if there else ""
                cause += "" if spelling == new.id else f" as {quoted(spelling)}, which is the same id"
                remedy = "Correct one of the rows, or give different people different ids."
                errors.append(DataError(cause, file=self.file, line=line, remedy=remedy))
        return errors
