"""Gather a folder in gaitndd's layout: its people, their strides and force, and the contracts on them."""

from dataclasses import replace
from pathlib import Path

from neurogait.contracts.force import force_suite, summarise
from neurogait.core.errors import DataError
from neurogait.datasets.contents import Contents
from neurogait.datasets.gaitndd.layout import FEET, SUBJECT_TABLE
from neurogait.datasets.gaitndd.people_rules import subject_table_suite
from neurogait.datasets.gaitndd.reader import (
    read_dataset,
    read_force,
    read_subject_table,
    repair_subject_table,
)


def read_contents(folder: Path) -> Contents:
    """Return everything in the folder. A walk whose force cannot be read keeps its strides."""
    subjects, walks, problems = read_dataset(folder)
    try:
        raw = read_subject_table(folder)
    except DataError:
        return Contents(subjects, walks, problems)  # read_dataset has reported it
    summaries = []
    for position, walk in enumerate(walks):
        try:
            walks[position] = replace(walk, force=read_force(folder, str(walk.subject)))
        except DataError as error:
            problems.append(error)
            continue
        summaries += summarise(walks[position], [f"{folder.name}/{walk.subject}.{end}" for end in FEET])
    file = f"{folder.name}/{SUBJECT_TABLE}"
    repaired = repair_subject_table(raw)
    return Contents(
        subjects,
        walks,
        problems,
        suites=[force_suite(summaries), subject_table_suite(raw.assign(file=file, line=raw.index))],
        people=repaired.assign(file=file, line=repaired.index),
        force_checked=True,
    )
