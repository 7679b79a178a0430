"""The contract on gaitpdb's table of people. Ranges are checked with everyone else's, in `contracts`."""

import pandas as pd

from neurogait.contracts.checks import Rule, Suite, between, empty
from neurogait.contracts.people import columns_where
from neurogait.datasets.gaitpdb.people import COLUMNS, TALLEST_M

MOST_UPDRS = 199  # the sum of all four parts of the scale
GROUP_MARKS = {"parkinson": "Pt", "control": "Co"}

RULES = [
    Rule(
        "demographics.names",
        "A name agrees with its row: the study, then Pt or Co, then a number",
        "Correct the name, the study or the group.",
        [empty("misnamed", "the name is {subject}, but study and group make it {value} and a number")],
    ),
    Rule(
        "demographics.have_walks",
        "Everyone in the table has a walk",
        "Add the person's walks, or remove the row.",
        [between("walks", 1, None, "{subject} has no walk")],
    ),
    Rule(
        "demographics.updrs",
        "UPDRS is on its scale",
        "Correct the value, or write NaN.",
        [between("updrs", 0, MOST_UPDRS, f"UPDRS of {{subject}} is {{value:g}}, not 0 to {MOST_UPDRS}")],
    ),
    Rule(
        "demographics.height_unit",
        "Heights are in metres",
        "It is read as centimetres. Give it in metres.",
        [between("height", None, TALLEST_M, "the height of {subject} is {value:g}")],
        warns=True,
    ),
    Rule(
        "demographics.complete",
        "Everyone has a study, a sex, an age, a height, a weight and a speed",
        "Fill in the value. No model uses it.",
        [empty("undescribed", "{subject} has no {value}")],
        warns=True,
    ),
    Rule(
        "demographics.rated",
        "Everyone has a UPDRS score, and every patient a Hoehn and Yahr stage",
        "Fill in the rating, if a task needs it.",
        [empty("unrated", "{subject} has no {value}")],
        warns=True,
    ),
]


def demographics_suite(people: pd.DataFrame) -> Suite:
    """Return the contract on the table of `read_people`, with `file`, `line` and a count of `walks`."""
    absent = (people.isna() | (people == "")).rename(columns={new: old for old, new in COLUMNS.items()})
    absent["HoehnYahr"] &= people["diagnosis"] == "parkinson"
    starts = people["study"] + people["diagnosis"].map(GROUP_MARKS).fillna("")
    named = people["subject"].str.replace(r"\d+$", "", regex=True) == starts
    people = people.assign(
        misnamed=starts.where(~named & people["diagnosis"].notna()),
        undescribed=columns_where(absent[["Study", "Gender", "Age", "Height", "Weight", "Speed_01"]]),
        unrated=columns_where(absent[["HoehnYahr", "UPDRS"]]),
    )
    return Suite(people, RULES)
