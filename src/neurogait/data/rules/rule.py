"""What a rule is made of: expectations for the contracts, and limits for prediction."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar


@dataclass(frozen=True)
class Expect:
    """One Great Expectations expectation on one column, and the words for a row that breaks it.

    `cause` is a format string over the row's cells, `column` and `value` (the cell that was checked).
    """

    kind: str
    column: str
    cause: str
    arguments: dict[str, Any] = field(default_factory=dict)


def between(column: str, low: float | None, high: float | None, cause: str) -> Expect:
    """Return the expectation that a column lies between two values, of which either may be None.

    Both ends are allowed. An empty cell passes, so empty cells need a rule of their own.
    """
    return Expect("ExpectColumnValuesToBeBetween", column, cause, {"min_value": low, "max_value": high})


def among(column: str, values: list[Any], cause: str) -> Expect:
    """Return the expectation that each cell of a column is one of `values`, or empty."""
    return Expect("ExpectColumnValuesToBeInSet", column, cause, {"value_set": values})


def empty(column: str, cause: str) -> Expect:
    """Return the expectation that a column is empty, for one that holds a row's fault if it has any."""
    return Expect("ExpectColumnValuesToBeNull", column, cause)


@dataclass(frozen=True)
class Limit:
    """The values of a measure that prediction allows, as in `between`, and the words for any other.

    With a `remedy` the walk is refused, and `cause` continues "the walk". Without, `cause` is a warning.
    """

    column: str
    low: float | None
    high: float | None
    cause: str
    remedy: str | None = None

    def fault(self, measures: Mapping[str, Any]) -> str | None:
        """Return the cause in words if the measure is beyond the limit. One that is absent or NaN is not."""
        value = measures.get(self.column, math.nan)
        if (self.low is not None and value < self.low) or (self.high is not None and value > self.high):
            return self.cause.format_map({**measures, "value": value})
        return None


@dataclass(frozen=True)
class Rule:
    """One promise about a table, which becomes one check in the report.

    Attributes:
        name: The check's name, as `<suite>.<check>`. Waivers and JUnit reports go by it.
        title: What holds if the check passes.
        remedy: What to do if it does not.
        expectations: What must hold of the columns, from `between`, `among` and `empty`.
        warns: Whether a broken rule gives a warning, and not a failure.
        rows: In a table of summaries, the column that counts the rows or samples concerned.
        in_prediction: What prediction asks of a single walk. Only neurogait's own rules have this.
    """

    name: str
    title: str
    remedy: str
    expectations: list[Expect]
    warns: bool = False
    rows: str | None = None
    in_prediction: Sequence[Limit] = ()


T = TypeVar("T", Expect, Limit)


def each(names: Iterable[str], template: T) -> list[T]:
    """Return an expectation or a limit once for each foot or phase, with its name in place of every $."""
    column, cause = template.column, template.cause
    return [replace(template, column=column.replace("$", n), cause=cause.replace("$", n)) for n in names]
