"""The contracts on people: the subject table as published, after repair, and the size of each class."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from neurogait.contracts.checks import Check, Rule, between
from neurogait.contracts.suite import run_suite
from neurogait.data.cohort import Subject
from neurogait.data.diagnoses import FOUR_CLASSES

RANGES = {
    "age": (1, 120, "years"),
    "height_m": (0.7, 2.5, "metres"),
    "weight_kg": (10, 300, "kilograms"),
    "speed_m_s": (0.05, 3, "metres a second"),
}
SEVERITY_SCALES = {
    "als": (0, 720, "months since diagnosis"),
    "huntington": (0, 13, "total functional capacity"),
    "parkinson": (0, 5, "Hoehn and Yahr stage"),
}


def check_people(people: pd.DataFrame) -> list[Check]:
    """`people` has `file`, `line`, `subject`, `diagnosis`, `severity` and any of the columns in RANGES."""
    if people.empty:
        return []
    table = people.assign(**{d: people["severity"].where(people["diagnosis"] == d) for d in SEVERITY_SCALES})
    known = [column for column in table if table[column].notna().any()]
    rules = [
        Rule(
            "subjects.ranges",
            "Age, height, weight and speed are plausible, in years, metres and kilograms",
            "Correct the value or its unit.",
            [
                between(
                    column, low, high, f"{column} of {{subject}} is {{value:g}}, not {low} to {high} {unit}"
                )
                for column, (low, high, unit) in RANGES.items()
                if column in known
            ],
        ),
        Rule(
            "subjects.severity",
            "Severity is on the scale of the person's disease",
            "Correct the value, or leave it out if it is on another scale.",
            [
                between(
                    d, low, high, f"severity of {{subject}} is {{value:g}}, not {low} to {high} ({scale})"
                )
                for d, (low, high, scale) in SEVERITY_SCALES.items()
                if d in known
            ],
        ),
    ]
    return run_suite(table, rules)


def check_classes(subjects: Sequence[Subject], classes: Sequence[str] | None, least: int) -> list[Check]:
    """Without `classes` nothing is about to be trained, so a small class is only a warning."""
    counts = Counter(subject.diagnosis for subject in subjects)
    datasets = ", ".join(dict.fromkeys(subject.dataset for subject in subjects)) or None
    names = FOUR_CLASSES if classes is None else classes
    table = pd.DataFrame([{"file": datasets, "diagnosis": name, "people": counts[name]} for name in names])
    cause = f"the class {{diagnosis}} has too few people: {{value}}, and training needs {least}"
    rule = Rule(
        "subjects.per_class",
        f"Each class has at least {least} people",
        "Add people, or list another data set beside this one in the experiment's `datasets`.",
        [between("people", least, None, cause)],
        warns=classes is None,
    )
    return run_suite(table, [rule])


def columns_where(marked: pd.DataFrame) -> list[str | None]:
    return [", ".join(marked.columns[row]) or None for row in marked.to_numpy()]
