"""The contracts on people: plausible measurements, no mistyped diagnosis, and enough people in each class."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from difflib import get_close_matches

import pandas as pd

from neurogait.contracts.checks import Check
from neurogait.contracts.gx import run_suite, where_known
from neurogait.data.cohort import Subject
from neurogait.data.diagnoses import DIAGNOSES, diagnosis_key, mistyped_as, resembled_class
from neurogait.data.rules.rule import Rule, between, empty

RANGES = {
    "age": (1, 120, "years"),
    "height_m": (0.7, 2.5, "metres"),
    "weight_kg": (10, 300, "kilograms"),
    "speed_m_s": (0.05, 3, "metres a second"),
}
_LEFT_OUT = "{subject} would be left out: '{diagnosis}' is not a class, although it looks like '{value}'"
_SEVERITY = "severity of {subject} is {value:g}"

PLAUSIBLE = Rule(
    "subjects.ranges",
    "Age, height, weight and speed are plausible, in years, metres and kilograms",
    "Correct the value or its unit.",
    [
        between(column, low, high, f"{column} of {{subject}} is {{value:g}}, not {low} to {high} {unit}")
        for column, (low, high, unit) in RANGES.items()
    ],
)
SEVERITY = Rule(
    "subjects.severity",
    "Severity is on the scale of the person's disease",
    "Correct the value, or leave it out if it is on another scale.",
    [
        between(name, s.lowest, s.highest, f"{_SEVERITY}, not {s.lowest} to {s.highest} ({s.name})")
        for name, known in DIAGNOSES.items()
        if (s := known.scale)
    ],
)

SPELLING = Rule(
    "subjects.diagnoses",
    "No diagnosis looks like a typing error",
    "Correct it. If it is another diagnosis, write its name more fully.",
    [empty("meant", "{subject} has the unknown diagnosis '{diagnosis}'. Did you mean '{value}'?")],
)
RESEMBLANCE = Rule(
    "subjects.left_out",
    "No one is left out with a diagnosis that looks like one of the classes",
    "If it is that class, write the class's name. If it is not, waive this check for subjects.csv.",
    [empty("like", _LEFT_OUT)],
)


def check_people(people: pd.DataFrame, each_row: bool = False) -> list[Check]:
    """Return the checks on a table with `file`, `line`, `subject` and `diagnosis`.

    It may also have `severity` and any of the columns in RANGES. With `each_row`, no two people share a
    finding, so that a waiver can accept one of them alone.
    """
    if people.empty:
        return []
    severity = people.reindex(columns=["severity"])["severity"]
    table = people.assign(**{name: severity.where(people["diagnosis"] == name) for name in DIAGNOSES})
    return run_suite(table, where_known(table, [PLAUSIBLE, SEVERITY]), each_row)


def columns_where(marked: pd.DataFrame) -> list[str | None]:
    """Return, for each row, the names of its marked columns, or None if it has none."""
    return [", ".join(marked.columns[row]) or None for row in marked.to_numpy()]


def check_spelling(people: pd.DataFrame, classes: Collection[str], declared: Collection[str]) -> list[Check]:
    """Return the checks that no one is left out of a task only because of how their diagnosis is written.

    `people` has `file`, `line`, `subject` and `diagnosis`. The data sets have `declared` their diagnoses.
    A class that nobody has may itself be the typing error, which `check_classes` reports.
    """
    if people.empty:
        return []
    table, expected = people.dropna(subset="diagnosis"), [*classes, *declared]
    present, wanted = set(map(diagnosis_key, table["diagnosis"])), set(map(diagnosis_key, expected))
    unknown = [
        name for name in table["diagnosis"].unique() if diagnosis_key(name) not in {*wanted, *DIAGNOSES}
    ]
    if not unknown:
        return []
    in_use = [name for name in expected if diagnosis_key(name) in present]
    meant = {name: mistyped_as(name, in_use) for name in unknown}
    like = {name: resembled_class(name, classes) for name in unknown if not meant[name]}
    table = table.assign(meant=table["diagnosis"].map(meant), like=table["diagnosis"].map(like))
    # Each diagnosis gets a finding of its own, at its first row.
    first_rows = table.drop_duplicates(["file", "diagnosis"])
    return run_suite(first_rows, [SPELLING, RESEMBLANCE], each_row=True)


def check_classes(subjects: Sequence[Subject], classes: Sequence[str] | None, least: int) -> list[Check]:
    """Return the check that each class has at least `least` people.

    Without `classes` nothing is about to be trained, so a diagnosis with fewer people is only a warning.
    """
    counts = Counter(subject.diagnosis for subject in subjects)
    datasets = ", ".join(dict.fromkeys(subject.dataset for subject in subjects)) or None
    names = sorted(counts, key=str.casefold) if classes is None else classes
    rows = [{"file": datasets, "diagnosis": name, "people": counts[name]} for name in names]
    cause = f"the class {{diagnosis}} has too few people: {{value}}, and training needs {least}"
    rule = Rule(
        "subjects.per_class",
        f"Each class has at least {least} people",
        "Add people, or list another data set beside this one in the experiment's `datasets`.",
        [between("people", least, None, cause)],
        warns=classes is None,
    )
    too_small = [name for name in names if counts[name] < least]
    unused = [name for name in counts if name not in names]
    remedies = (rule.remedy if counts[name] else _for_nobody(name, unused, rule.remedy) for name in too_small)
    checks = run_suite(pd.DataFrame(rows), [rule])  # with a finding for each of `too_small`
    return [check.mapped(lambda finding: replace(finding, remedy=next(remedies))) for check in checks]


def _for_nobody(name: str, unused: Sequence[str], more_people: str) -> str:
    """Return the remedy for a class that nobody has, given the diagnoses that are in no class."""
    by_key = {diagnosis_key(other): other for other in unused}
    if name not in DIAGNOSES and (nearest := get_close_matches(diagnosis_key(name), by_key, 1)):
        return f"Did you mean '{by_key[nearest[0]]}'? Correct the task's `classes` in params.yaml."
    others = (
        f" The other diagnoses here are: {', '.join(sorted(unused, key=str.casefold))}." if unused else ""
    )
    return more_people + others
