"""Read gaitpdb's `demographics.txt`: a row for each person."""

from pathlib import Path

import numpy as np
import pandas as pd

from neurogait.core.errors import DataError
from neurogait.data.cohort import Subject
from neurogait.datasets.gaitpdb.layout import DEMOGRAPHICS
from neurogait.formats.files import read_content
from neurogait.formats.tables.sheets import read_sheets

# The headings that are read. The others are the motor part of UPDRS, a timed test and more speeds.
COLUMNS = {
    "ID": "subject",
    "Study": "study",
    "Group": "diagnosis",
    "Gender": "sex",
    "Age": "age",
    "Height": "height",
    "Weight": "weight_kg",
    "HoehnYahr": "severity",
    "UPDRS": "updrs",
    "Speed_01": "speed_m_s",
}
NUMBERS = ("Age", "Height", "Weight", "HoehnYahr", "UPDRS", "Speed_01")
GROUPS = {1: "parkinson", 2: "control"}
# The database's files do not explain this code. 1 is the taller group, and it is 63% of the patients,
# which is the share of men that the database's page gives.
SEXES = {1: "m", 2: "f"}
MISSING = ("", "NaN", "nan", "NA", "N/A", "#N/A")
TALLEST_M = 3.0  # a larger height is in centimetres, as throughout study Ju


def read_people(folder: Path) -> tuple[pd.DataFrame, list[DataError]]:
    """Return the table, indexed by line, and an error for each cell that cannot be understood.

    It has the values of COLUMNS, and `height_m`; `height` is as published. A control has no `severity`:
    study Ga's 0 is a placeholder, and the other studies give none.
    """
    file = f"{folder.name}/{DEMOGRAPHICS}"
    cells = _read_cells(folder, file)
    # No value here reaches a thousand, so a comma in one can only be a decimal comma.
    decimals = cells[[*NUMBERS, "Group", "Gender"]].replace(",", ".", regex=True)
    numbers = decimals.apply(pd.to_numeric, errors="coerce").astype(float)
    numbers = numbers.where(np.isfinite(numbers))
    table = cells.assign(**numbers).assign(
        Group=numbers["Group"].map(GROUPS), Gender=numbers["Gender"].map(SEXES)
    )

    given = ~cells.isin(MISSING)
    wrong = [
        ("ID", ~cells["ID"].str.fullmatch(r"[A-Za-z0-9]+"), "not a name of letters and digits"),
        ("ID", cells["ID"].duplicated(), "which an earlier row describes"),
        ("Group", table["Group"].isna(), "not 1 (Parkinson) or 2 (control)"),
        ("Gender", given["Gender"] & table["Gender"].isna(), "not 1 (male), 2 (female) or NaN"),
        *((name, given[name] & numbers[name].isna(), "not a number or NaN") for name in NUMBERS),
    ]
    problems = [
        DataError(f"{heading} is {cells.at[line, heading]!r}, {why}", file=file, line=line)
        for heading, rows, why in wrong
        for line in cells.index[rows].tolist()
    ]
    table = table.rename(columns=COLUMNS)
    table["height_m"] = table["height"].mask(table["height"] > TALLEST_M, table["height"] / 100)
    table["severity"] = table["severity"].mask(table["diagnosis"] == "control")
    return table, sorted(problems, key=lambda problem: problem.line or 0)


def subjects_of(table: pd.DataFrame, dataset: str) -> dict[str, Subject]:
    """Return everyone in `read_people`'s table who has a diagnosis, by id."""
    known = table[table["diagnosis"].notna()].drop_duplicates("subject")
    return {
        row["subject"]: Subject(
            row["subject"],
            row["diagnosis"],
            dataset,
            age=row["age"],
            sex=row["sex"],
            severity=row["severity"],
            study=None if row["study"] in MISSING else row["study"],
            updrs=row["updrs"],
        )
        for row in known.astype(object).where(known.notna(), None).to_dict("records")
    }


def _read_cells(folder: Path, file: str) -> pd.DataFrame:
    """Return the text under the headings of COLUMNS. The published table ends in empty rows and columns."""
    wanted = {heading.lower() for heading in COLUMNS}
    content = read_content(folder / DEMOGRAPHICS, file)
    table = read_sheets(content, file)[0]
    rows = {number: [cell.strip() for cell in cells] for number, cells in table.rows()}
    first = next((number for number, row in rows.items() if wanted & set(map(str.lower, row))), 0)
    headings = [heading.lower() for heading in rows.get(first, [])]
    while headings and not headings[-1]:
        headings.pop()
    if lacking := [heading for heading in COLUMNS if headings.count(heading.lower()) != 1]:
        raise DataError(f"must have each of these headings once: {', '.join(lacking)}", file=file, line=first)
    rows = {number: row for number, row in rows.items() if number > first}
    if not rows:
        raise DataError("has no rows", file=file)
    for number, row in rows.items():
        if len(row) < len(headings) or any(row[len(headings) :]):
            cause = f"has {len(row)} cells under {len(headings)} headings"
            raise DataError(cause, file=file, line=number, remedy="Write NaN for a value that is missing.")
    places = {heading: headings.index(heading.lower()) for heading in COLUMNS}
    cells = {heading: [row[place] for row in rows.values()] for heading, place in places.items()}
    return pd.DataFrame(cells, index=list(rows), dtype=str)
