"""Read a folder in gaitpdb's layout, and state the contract on its table of people, `demographics.txt`."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neurogait.contracts.checks import Suite, noting
from neurogait.contracts.duplicates import find_identical, identical_suite
from neurogait.contracts.people import columns_where
from neurogait.core.errors import DataError
from neurogait.data.cohort import Subject, Walk
from neurogait.data.rules.rule import Rule, between, empty
from neurogait.datasets.base import Contents
from neurogait.datasets.gaitpdb.dataset import DEMOGRAPHICS, first_walks, walk_owners
from neurogait.datasets.gaitpdb.walks import INSOLE_RULES, open_cache, read_insoles, summarise
from neurogait.datasets.releases import MANIFEST, is_partial, read_manifest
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


def read_contents(folder: Path, cache: Path | None = None) -> Contents:
    """Return the people who have a walk's file, in the order of their names, and their walks with sensors.

    `cache` is a folder in which parsed walks are kept for the next call. Identical files are all still
    among the walks: validation sets them aside.
    """
    try:
        owners = _walk_files(folder)
        table, problems = read_people(folder)
    except DataError as error:
        return Contents(problems=[error])
    described = subjects_of(table, folder.name)
    parsed = open_cache(cache) if cache else None
    listed = set(table["subject"])
    walks, summaries = [], []
    for name, owner in owners.items():
        source = f"{folder.name}/{name}"
        if owner not in listed:
            remedy = f"Add {owner} to {DEMOGRAPHICS}, or rename the file."
            problems.append(DataError(f"is a walk of {owner}, who has no row", file=source, remedy=remedy))
        if owner not in described:
            continue
        with noting(problems):
            read = read_insoles(folder, name, parsed)
            walks.append(Walk(source, read.strides, owner, (), read.force, read.force.fingerprint()))
            summaries.append(summarise(source, read))

    counts = pd.Series(list(owners.values())).value_counts()
    people = table.assign(
        walks=table["subject"].map(counts).fillna(0), file=f"{folder.name}/{DEMOGRAPHICS}", line=table.index
    )
    identical = find_identical(walks)
    return Contents(
        [described[name] for name in sorted(described) if name in counts.index],
        walks,
        problems,
        suites=[
            identical_suite([walk.source for walk in walks], identical),
            Suite(pd.DataFrame(summaries), INSOLE_RULES, before_strides=True),
            demographics_suite(people),
        ],
        people=people,
        identical=identical,
        force_checked=True,
    )


def _walk_files(folder: Path) -> dict[str, str]:
    """Return the id of the person for each walk's file. The checksums serve as the list of files."""
    if (folder / MANIFEST).exists():
        listed = read_manifest(folder)
        owners = walk_owners(sorted(first_walks(listed) if is_partial(folder) else listed))
    else:
        owners = walk_owners(sorted(path.name for path in folder.glob("*")))
    if not owners:
        remedy = "Name each walk after its person and its number, as in GaPt03_01.txt."
        raise DataError("has no walks", file=folder.name, remedy=remedy)
    return owners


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
    known = known.assign(
        id=known["subject"], dataset=dataset, study=known["study"].mask(known["study"].isin(MISSING))
    )
    known = known[["id", "diagnosis", "dataset", "age", "sex", "severity", "study", "updrs"]]
    rows: list[Any] = known.astype(object).where(known.notna(), None).to_dict("records")
    return {row["id"]: Subject(**row) for row in rows}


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
