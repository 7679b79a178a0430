"""Read a folder laid out as PhysioNet's Gait in Parkinson's Disease database."""

from pathlib import Path

import pandas as pd

from neurogait.contracts.identical import find_identical, identical_suite
from neurogait.core.errors import DataError
from neurogait.data.cohort import Walk
from neurogait.datasets.contents import Contents
from neurogait.datasets.gaitpdb.insole_rules import insole_suite, summarise
from neurogait.datasets.gaitpdb.layout import DEMOGRAPHICS, first_walks, walk_owners
from neurogait.datasets.gaitpdb.people import read_people, subjects_of
from neurogait.datasets.gaitpdb.people_rules import demographics_suite
from neurogait.datasets.gaitpdb.walks import open_cache, read_insoles
from neurogait.datasets.releases import MANIFEST, is_partial, read_manifest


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
        try:
            recording = read_insoles(folder, name, parsed)
        except DataError as error:
            problems.append(error)
            continue
        force = recording.force
        walks.append(Walk(source, recording.strides, owner, (), force, force.fingerprint()))
        summaries.append(summarise(source, force, recording.clock))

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
            insole_suite(summaries),
            demographics_suite(people),
        ],
        people=people,
        identical=identical,
        force_checked=True,
    )


def _walk_files(folder: Path) -> dict[str, str]:
    """Return whose each walk is. The database has no list of records, so its checksums serve as one."""
    if (folder / MANIFEST).exists():
        listed = read_manifest(folder)
        owners = walk_owners(sorted(first_walks(listed) if is_partial(folder) else listed))
    else:
        owners = walk_owners(sorted(path.name for path in folder.glob("*")))
    if not owners:
        remedy = "Name each walk after its person and its number, as in GaPt03_01.txt."
        raise DataError("has no walks", file=folder.name, remedy=remedy)
    return owners
