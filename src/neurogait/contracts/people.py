"""The contracts on people: their age, build, speed and severity are plausible."""

import pandas as pd

from neurogait.contracts.checks import Check, Rule, between
from neurogait.contracts.suite import run_suite
from neurogait.data.diagnoses import DIAGNOSES

RANGES = {
    "age": (1, 120, "years"),
    "height_m": (0.7, 2.5, "metres"),
    "weight_kg": (10, 300, "kilograms"),
    "speed_m_s": (0.05, 3, "metres a second"),
}
SEVERITY_SCALES = {name: known.scale for name, known in DIAGNOSES.items() if known.scale}


def check_people(people: pd.DataFrame, each_row: bool = False) -> list[Check]:
    """Return the checks on a table with `file`, `line`, `subject` and `diagnosis`.

    It may also have `severity` and any of the columns in RANGES. With `each_row`, no two people share a
    finding, so that a waiver can accept one of them alone.
    """
    if people.empty:
        return []
    severity = people.reindex(columns=["severity"])["severity"]
    table = people.assign(**{name: severity.where(people["diagnosis"] == name) for name in SEVERITY_SCALES})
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
                    disease,
                    scale.lowest,
                    scale.highest,
                    f"severity of {{subject}} is {{value:g}}, "
                    f"not {scale.lowest} to {scale.highest} ({scale.name})",
                )
                for disease, scale in SEVERITY_SCALES.items()
                if disease in known
            ],
        ),
    ]
    return run_suite(table, rules, each_row)


def columns_where(marked: pd.DataFrame) -> list[str | None]:
    """Return, for each row, the names of its marked columns, or None if it has none."""
    return [", ".join(marked.columns[row]) or None for row in marked.to_numpy()]
