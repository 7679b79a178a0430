"""Read a folder laid out as PhysioNet's Gait in Neurodegenerative Disease database."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from neurogait.contracts.checks import Suite, noting
from neurogait.contracts.people import columns_where
from neurogait.contracts.walks import force_suite
from neurogait.core.errors import DataError, suggestion
from neurogait.data.cohort import Subject
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.data.force import Force
from neurogait.data.rules.rule import Rule, among, empty
from neurogait.datasets.base import Contents
from neurogait.datasets.gaitndd.dataset import FEET, RECORDS, SUBJECT_TABLE
from neurogait.datasets.releases import read_lines
from neurogait.formats.files import InputFile
from neurogait.formats.reading import read_recording
from neurogait.formats.wfdb import WfdbFormat, read_header

TABLE_HEADING = "\tGROUP\tAGE(YRS)\tHEIGHT(meters)\tWeight(kg)\tgender\tGaitSpeed(m/sec)\tDuration/Severity"
TABLE_COLUMNS = ("subject", "group", "age", "height_m", "weight_kg", "sex", "speed_m_s", "severity")
NUMBER_COLUMNS = ("age", "height_m", "weight_kg", "speed_m_s", "severity")
MISSING = "MISSING"

# How each class's group and records are named. The published table calls the ALS group "subjects".
GROUPS = {"als": "als", "control": "control", "huntington": "hunt", "parkinson": "park"}
_DIAGNOSES = {group: diagnosis for diagnosis, group in GROUPS.items()} | {"subjects": "als"}


def read_contents(folder: Path) -> Contents:
    """Return the listed people in the order of their names, their strides and force, and every problem met.

    A person whose walk cannot be read is still returned, and a walk whose force cannot be read keeps its
    strides. A person without a diagnosis is left out.
    """
    problems: list[DataError] = []
    file, described, people, suites = f"{folder.name}/{SUBJECT_TABLE}", {}, None, []
    with noting(problems):
        raw = read_subject_table(folder)
        described = _subjects(raw, folder.name, problems)
        people = repair_subject_table(raw).assign(file=file, line=lambda table: table.index)
        suites = [_subject_table_suite(raw.assign(file=file, line=raw.index))]
    records = sorted(described)
    with noting(problems):
        records = _read_records(folder, problems)
    if people is not None:
        problems += _unmatched(folder, set(records), set(described))

    subjects, walks = [], []
    for record in records:
        gain = force = None
        with noting(problems):
            gain = float(read_header(_header(folder, record)).adc_gain[0])
            force = read_force(folder, record)
        if subject := described.get(record):
            subjects.append(replace(subject, gain=gain))
        with noting(problems):
            source = f"{folder.name}/{record}.ts"
            found = read_recording(folder / f"{record}.ts", name=source, one_person=True)
            walks += [replace(walk, source=source, subject=record, force=force) for walk in found if subject]
    suites.insert(0, force_suite(walks, list(FEET)))
    return Contents(subjects, walks, problems, suites, people, force_checked=True)


def read_force(folder: Path, record: str) -> Force:
    """Return the raw counts of both feet. Unlike an upload, a record in a data set may have any length."""
    (walk,) = WfdbFormat(most_samples=math.inf).read(_header(folder, record))
    assert walk.force
    return walk.force


def read_subject_table(folder: Path) -> pd.DataFrame:
    """Return the table as published: text cells, indexed by line. A cell that a line lacks is ""."""
    file = f"{folder.name}/{SUBJECT_TABLE}"
    width = len(TABLE_COLUMNS)
    lines = read_lines(folder, SUBJECT_TABLE)
    first = min(lines)
    if lines.pop(first).lower().split()[1 - width :] != TABLE_HEADING.lower().split():
        raise DataError(f"must have the headings {', '.join(TABLE_HEADING.split())}", file=file, line=first)
    if not lines:
        raise DataError("has no rows", file=file)
    rows = []
    for number, line in lines.items():
        cells = [cell.strip() for cell in line.rstrip().split("\t")]
        if len(cells) > width:
            raise DataError(f"has {len(cells)} cells, not {width}", file=file, line=number)
        rows.append(cells + [""] * (width - len(cells)))
    return pd.DataFrame(rows, index=list(lines), columns=list(TABLE_COLUMNS))


def repair_subject_table(raw: pd.DataFrame) -> pd.DataFrame:
    """Join broken rows, name the diagnoses, parse the numbers and drop the controls' placeholder severity.

    This never fails: an unknown group stays as it is, and what is not a number becomes NaN.
    `read_contents` reports both.
    """
    table = _join_broken_rows(raw).rename(columns={"group": "diagnosis"})
    table["diagnosis"] = table["diagnosis"].replace(_DIAGNOSES)
    table["sex"] = table["sex"].mask(table["sex"].isin(["", MISSING]))
    for column in NUMBER_COLUMNS:
        numbers = pd.to_numeric(table[column], errors="coerce").astype(float)
        table[column] = numbers.where(np.isfinite(numbers))
    table["severity"] = table["severity"].mask(table["diagnosis"] == "control")
    return table


def _header(folder: Path, record: str) -> InputFile:
    return InputFile.from_path(folder / f"{record}.hea", f"{folder.name}/{record}.hea")


def _join_broken_rows(raw: pd.DataFrame) -> pd.DataFrame:
    """Return the table with whole rows. hunt20's last cell stands alone on the next line, after a tab."""
    rows: dict[int, list[str]] = {}
    previous: list[str] = []
    for line, cells in zip(raw.index, raw.to_numpy().tolist(), strict=True):
        if previous and not previous[-1] and not cells[0] and not any(cells[2:]):
            previous[-1] = cells[1]
        else:
            rows[line] = previous = cells
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=raw.columns)


def _subjects(raw: pd.DataFrame, dataset: str, problems: list[DataError]) -> dict[str, Subject | None]:
    """Return everyone in the table by name, with None for a person whose diagnosis is unknown."""
    file, raw = f"{dataset}/{SUBJECT_TABLE}", _join_broken_rows(raw)
    table = repair_subject_table(raw)
    described: dict[str, Subject | None] = {}
    for line, cells, row in zip(raw.index, raw.to_dict("records"), table.to_dict("records"), strict=True):
        name, diagnosis = row["subject"], row["diagnosis"]
        if not _is_record_name(name) or name in described:
            cause = f"describes {name} again" if name in described else f"{name!r} is not a record's name"
            problems.append(DataError(cause, file=file, line=line))
            continue
        problems += [DataError(cause, file=file, line=line) for cause in _bad_cells(cells, row)]
        if diagnosis not in FOUR_CLASSES:
            remedy = suggestion(diagnosis, GROUPS.values())
            problems.append(DataError(f"{diagnosis!r} is not a group", file=file, line=line, remedy=remedy))
            described[name] = None
            continue
        age, severity = (None if np.isnan(row[key]) else row[key] for key in ("age", "severity"))
        sex = row["sex"] if row["sex"] in ("f", "m") else None
        described[name] = Subject(name, diagnosis, dataset, age=age, sex=sex, severity=severity)
    return described


def _bad_cells(cells: dict, repaired: dict) -> list[str]:
    placeholder = {"severity"} if repaired["diagnosis"] == "control" else set()
    causes = [
        f"{column} is {cells[column]!r}, not a number or {MISSING}"
        for column in NUMBER_COLUMNS
        if column not in placeholder and cells[column] != MISSING and np.isnan(repaired[column])
    ]
    if cells["sex"] not in ("f", "m", MISSING):
        causes.append(f"sex is {cells['sex']!r}, not f, m or {MISSING}")
    return causes


def _read_records(folder: Path, problems: list[DataError]) -> list[str]:
    records: set[str] = set()
    for number, line in read_lines(folder, RECORDS).items():
        name = line.strip()
        if _is_record_name(name) and name not in records:
            records.add(name)
        else:
            cause = f"lists {name} again" if name in records else f"{name!r} is not a record's name"
            problems.append(DataError(cause, file=f"{folder.name}/{RECORDS}", line=number))
    return sorted(records)


def _unmatched(folder: Path, listed: set[str], described: set[str]) -> list[DataError]:
    """Return the errors for people who are in only one of the two files. Everyone counts: none is skipped."""
    gaps = [(SUBJECT_TABLE, listed - described, RECORDS), (RECORDS, described - listed, SUBJECT_TABLE)]
    return [
        DataError(f"lacks {', '.join(sorted(names))}, which {other} names", file=f"{folder.name}/{file}")
        for file, names, other in gaps
        if names
    ]


def _is_record_name(name: str) -> bool:
    return re.fullmatch(r"[A-Za-z0-9_-]+", name) is not None


def _subject_table_suite(raw: pd.DataFrame) -> Suite:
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
