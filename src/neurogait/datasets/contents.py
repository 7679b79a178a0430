"""What reading a data set's folder gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from neurogait.contracts.checks import Check, Suite
from neurogait.contracts.records import Part
from neurogait.core.errors import DataError

if TYPE_CHECKING:
    import pandas as pd

    from neurogait.contracts.identical import Identical
    from neurogait.data.cohort import Subject, Walk


@dataclass(frozen=True)
class Contents:
    """The people and walks of one folder, with its problems and its own checks.

    Attributes:
        subjects: The people, each once.
        walks: Their walks, not cleaned.
        problems: An error for each file or row that cannot be used, so that one report lists them all.
        suites: Tables of the data set's own, with the rules that they must keep.
        people: The table that the subjects came from, so that a finding about a person names their line.
            It has `file`, `line`, `subject` and `diagnosis`. Any of `severity`, `age`, `height_m`,
            `weight_kg` and `speed_m_s` are checked.
        identical: The groups of identical files, which are set aside.
        force_checked: Whether `suites` checks the walks' force, in place of the shared `force` contract.
        checks: What reading has found by itself, such as a warning about a column that it ignores.
        parts: The passes and files that each walk was read from, by its source and its subject. It is needed
            only where a walk has several files.
    """

    subjects: "Sequence[Subject]" = ()
    walks: "Sequence[Walk]" = ()
    problems: Sequence[DataError] = ()
    suites: Sequence[Suite] = ()
    people: "pd.DataFrame | None" = None
    identical: "Sequence[Identical]" = ()
    force_checked: bool = False
    checks: Sequence[Check] = ()
    parts: Mapping[tuple[str, str], Sequence[Part]] = field(default_factory=dict)
