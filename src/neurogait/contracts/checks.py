"""What a contract is made of: a table with its rules, what they find, and the outcome of each check."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from neurogait.core.errors import DataError
from neurogait.data.rules.rule import Rule, among, between, empty  # MOVED  # noqa: F401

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

    @property
    def suite(self) -> str:
        return self.name.partition(".")[0]

    @property
    def status(self) -> Status:
        return max((finding.status for finding in self.findings), key=STATUSES.index, default="passed")
