"""What a contract is made of: a table with its rules, what they find, and the waivers of known defects."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

from neurogait.core.errors import DataError
from neurogait.data.rules.rule import Rule

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["passed", "waived", "warned", "failed"]
STATUSES: tuple[Status, ...] = ("passed", "waived", "warned", "failed")


@dataclass(frozen=True, eq=False)
class Suite:
    """A table with the rules that it must keep. Several data sets' tables with the same rules are joined.

    Attributes:
        table: The rows to check. The column `file` names each row's file, and `line`, if there is one, its
            line.
        rules: What must hold of the table.
        derive: A function that returns the joined table with more columns, such as one that marks copies.
        before_strides: Whether its checks come before those on strides, because they find the causes.
    """

    table: "pd.DataFrame"
    rules: Sequence[Rule]
    derive: "Callable[[pd.DataFrame], pd.DataFrame] | None" = None
    before_strides: bool = False


@dataclass(frozen=True, eq=False)
class SuiteRun:
    """A suite of Great Expectations, and the table that it was run on."""

    suite: Any
    table: "pd.DataFrame"


@dataclass(frozen=True)
class Finding:
    """One defect in one file: its first place, and how many rows share it."""

    file: str | None
    line: int | None
    cause: str
    remedy: str | None = None
    rows: int = 1
    status: Status = "failed"
    waiver: str | None = None
    reason: str | None = None  # of the waiver
    waived_in: str | None = None  # the user's file that has the waiver, unless it is the data set's own
    subject: str | None = None  # if the finding is about one person, and its table names them
    lines: tuple[int, ...] = field(default=(), compare=False)  # of all the rows that share the defect
    measure: float | None = field(default=None, compare=False)  # the number that broke the rule

    @property
    def folder(self) -> str:
        """The name of the data set that the file belongs to."""
        return (self.file or "").partition("/")[0]

    @classmethod
    def from_error(cls, error: DataError) -> "Finding":
        return cls(error.file, error.line, error.cause, error.remedy)

    def __str__(self) -> str:
        return str(DataError(self.cause, file=self.file, line=self.line))


@dataclass(frozen=True)
class Check:
    """The outcome of one rule."""

    name: str
    title: str
    findings: tuple[Finding, ...] = ()
    run: SuiteRun | None = field(default=None, compare=False)  # if Great Expectations made the check

    def mapped(self, change: Callable[[Finding], Finding]) -> "Check":
        """Return the check with a change made to each of its findings."""
        return replace(self, findings=tuple(map(change, self.findings)))

    @property
    def suite(self) -> str:
        return self.name.partition(".")[0]

    @property
    def status(self) -> Status:
        return max((finding.status for finding in self.findings), key=STATUSES.index, default="passed")


@dataclass(frozen=True)
class Waiver:
    """A known defect that does not fail the contracts. The report lists it, and the card the first few.

    Attributes:
        name: A short name, such as "p07-short-walk".
        reason: What is wrong and what is done about it, in whole sentences.
        limits: For each check's name and each file's path within the folder, the most rows or samples that
            may break the check. A defect of a file as a whole counts as 1.
    """

    name: str
    reason: str
    limits: Mapping[str, Mapping[str, int]]

    def within(self, files: Collection[str]) -> "Waiver":
        """Return the waiver with its entries for these files alone."""
        limits = {
            check: {file: limit for file, limit in own.items() if file in files}
            for check, own in self.limits.items()
        }
        return replace(self, limits=limits)


def check_if_any(name: str, title: str, findings: Iterable[Finding]) -> list[Check]:
    """Return a check that is reported only when it has found something, or else an empty list."""
    return [Check(name, title, found)] if (found := tuple(findings)) else []


@contextmanager
def noting(problems: list[DataError]) -> Iterator[None]:
    """Add a DataError to `problems` in place of raising it, so that one report can list them all."""
    try:
        yield
    except DataError as error:
        problems.append(error)
