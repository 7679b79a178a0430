"""Read a folder laid out as PhysioNet's Gait in Parkinson's Disease database."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from neurogait.core.errors import DataError
from neurogait.data.cohort import Subject, Walk
from neurogait.datasets.gaitpdb.people import DEMOGRAPHICS, read_people, subjects_of
from neurogait.datasets.gaitpdb.walks import Clock, open_shelf, read_recording
from neurogait.datasets.releases import MANIFEST, read_manifest

__all__ = ["DEMOGRAPHICS", "Contents", "read_contents"]

_WALK_FILE = re.compile(r"([A-Za-z0-9]+)_\d+\.txt")  # the person, and the number of the walk


@dataclass
class Contents:
    subjects: list[Subject] = field(default_factory=list)  # those with a walk's file, by name
    walks: list[Walk] = field(default_factory=list)  # with force and sensors
    problems: list[DataError] = field(default_factory=list)
    clocks: list[Clock] = field(default_factory=list)  # one for each walk
    table: pd.DataFrame = field(default_factory=pd.DataFrame)  # of `read_people`, with `walks`, a count


def read_contents(folder: Path, cache: Path | None = None) -> Contents:
    """`cache` is a folder in which parsed walks are kept for the next call.

    Identical files are all still there: `contracts.validation.validate` sets them aside.
    """
    try:
        owners = _walk_files(folder)
        table, problems = read_people(folder)
    except DataError as error:
        return Contents(problems=[error])
    described = subjects_of(table, folder.name)
    counts = pd.Series(list(owners.values())).value_counts()
    contents = Contents(
        subjects=[described[name] for name in sorted(described) if name in counts.index],
        problems=problems,
        table=table.assign(walks=table["subject"].map(counts).fillna(0)),
    )
    shelf = open_shelf(cache) if cache else None
    listed = set(table["subject"])
    for name, owner in owners.items():
        source = f"{folder.name}/{name}"
        if owner not in listed:
            remedy = f"Add {owner} to {DEMOGRAPHICS}, or rename the file."
            problems.append(DataError(f"is a walk of {owner}, who has no row", file=source, remedy=remedy))
        if owner not in described:
            continue
        try:
            recording = read_recording(folder, name, shelf)
        except DataError as error:
            problems.append(error)
            continue
        force = recording.force
        contents.walks.append(Walk(source, recording.strides, owner, (), force, force.fingerprint()))
        contents.clocks.append(recording.clock)
    return contents


def _walk_files(folder: Path) -> dict[str, str]:
    """Whose each walk is. The database has no list of records, so its list of checksums serves as one."""
    names = (
        read_manifest(folder) if (folder / MANIFEST).exists() else sorted(p.name for p in folder.glob("*"))
    )
    owners = {name: match[1] for name in names if (match := _WALK_FILE.fullmatch(name))}
    if not owners:
        remedy = "Name each walk after its person and its number, as in GaPt03_01.txt."
        raise DataError("has no walks", file=folder.name, remedy=remedy)
    return owners
