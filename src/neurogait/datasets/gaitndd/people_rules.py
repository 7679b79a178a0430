"""The contract on gaitndd's subject table, as it is published."""

import pandas as pd

from neurogait.contracts.checks import Rule, Suite, among, empty
from neurogait.contracts.people import columns_where
from neurogait.datasets.gaitndd.reader import GROUPS, MISSING, TABLE_COLUMNS


def subject_table_suite(raw: pd.DataFrame) -> Suite:
    """Return the contract on the table as text, with `file` and `line`.

    The reader reports the cells that it cannot parse.
    """
    cells = raw[list(TABLE_COLUMNS)]
    table = raw.assign(
        absent=columns_where(cells == ""),
        missing=columns_where(cells == MISSING),
        group=raw["group"].where(raw["subject"] != ""),  # the rest of a broken row has no group
    )
    groups = list(GROUPS.values())
    rules = [
        Rule(
            "subjects.whole_rows",
            "Each person's row is whole and on one line",
            "Put all of a person's cells on one line.",
            [empty("absent", "the row lacks {value}")],
        ),
        Rule(
            "subjects.groups",
            "Each group is named after its diagnosis",
            f"Choose from: {', '.join(groups)}.",
            [among("group", groups, "the group of {subject} is '{value}', which names no diagnosis")],
        ),
        Rule(
            "subjects.complete",
            f"No value is {MISSING}",
            "Fill in the value.",
            [empty("missing", f"{{value}} of {{subject}} is {MISSING}")],
        ),
    ]
    return Suite(table, rules)
