"""Tell what a folder is, check its checksums, and read everything that the suites look at."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neurogait.contracts.identical import Identical, find_identical
from neurogait.core.errors import DataError
from neurogait.data.cohort import Subject, Walk
from neurogait.datasets import releases as physionet
from neurogait.datasets.custom import reader as own
from neurogait.datasets.custom.roster import read_roster
from neurogait.datasets.gaitndd import force_rules as force
from neurogait.datasets.gaitndd import reader as gaitndd
from neurogait.datasets.gaitpdb import insole_rules as insoles
from neurogait.datasets.gaitpdb import reader as gaitpdb
from neurogait.formats.tables.rows import read_content

LAYOUT = (
    f"A data set is a folder with a {own.ROSTER} (columns subject, diagnosis, file), "
    "or a copy of gaitndd or gaitpdb."
)


@dataclass
class Dataset:
    name: str
    database: physionet.Database | None = None
    simulated: bool = False
    subjects: list[Subject] = field(default_factory=list)
    walks: list[Walk] = field(default_factory=list)
    raw_table: pd.DataFrame = field(default_factory=pd.DataFrame)
    people: pd.DataFrame = field(default_factory=pd.DataFrame)
    signals: list[dict[str, object]] = field(default_factory=list)
    # Of gaitpdb's layout only.
    demographics: pd.DataFrame = field(default_factory=pd.DataFrame)
    insoles: list[dict[str, object]] = field(default_factory=list)
    identical: list[Identical] = field(default_factory=list)
    # The errors of each step that was taken: "found", "checksums", "readable", "force", "sensors".
    errors: dict[str, list[DataError]] = field(default_factory=dict)

    def taking_part(self) -> tuple[list[Subject], list[Walk]]:
        """Without the identical files that are set aside, and the people who had nothing else."""
        files = {file for group in self.identical for file in group.set_aside}
        people = {name for group in self.identical for name in group.without_walk}
        return [s for s in self.subjects if s.id not in people], [
            w for w in self.walks if w.source not in files
        ]

    def describe(self) -> dict[str, Any]:
        database = self.database
        kind, title = ("simulated", "Simulated cohort") if self.simulated else ("own", self.name)
        return {
            "name": self.name,
            "kind": "physionet" if database else kind,
            "title": database.title if database else title,
            "licence": database.licence if database else None,
            "citations": list(database.citations) if database else [],
            "url": database.url if database else None,
            "people": len(self.subjects),
            "walks": len(self.walks),
            "strides": sum(len(walk.strides) for walk in self.walks),
        } | ({"strides_detected": True} if self.insoles else {})


def open_datasets(
    folders: Iterable[Path], keep_force: bool = False, keep_sensors: bool = False, cache: Path | None = None
) -> list[Dataset]:
    datasets: list[Dataset] = []
    for given in folders:
        folder = given.resolve() if given.name in ("", "..") else given
        if any(dataset.name == folder.name for dataset in datasets):
            error = DataError(
                "is the name of two data sets", file=folder.name, remedy="Remove or rename one."
            )
            datasets.append(Dataset(folder.name, errors={"found": [error]}))
        else:
            datasets.append(_open(folder, keep_force, keep_sensors, cache))
    return datasets


def _open(folder: Path, keep_force: bool, keep_sensors: bool, cache: Path | None) -> Dataset:
    is_own = (folder / own.ROSTER).exists()
    simulated = physionet.is_simulated(folder)
    database = None if is_own or simulated else physionet.identify(folder)
    dataset = Dataset(folder.name, database, simulated, errors={"found": []})
    if not folder.is_dir():
        remedy = f"Run `neurogait fetch {database.slug}`." if database else LAYOUT
        cause = "is not a folder" if folder.exists() else "the data set's folder is missing"
        dataset.errors["found"].append(DataError(cause, file=folder.name, remedy=remedy))
    elif is_own:
        _read_own(folder, dataset)
        if keep_force:
            cause = (
                "has no force signals, which this experiment reads: an own data set lists stride tables only"
            )
            remedy = "Take it out of the experiment's `datasets`, or run an experiment that reads strides."
            dataset.errors["force"] = [DataError(cause, file=folder.name, remedy=remedy)]
    elif layout := database.slug if database else _layout(folder, simulated):
        damaged = physionet.verify(folder, database)
        if damaged or (folder / physionet.MANIFEST).exists():
            dataset.errors["checksums"] = damaged
        if not damaged and layout == "gaitpdb":
            _read_gaitpdb(folder, dataset, keep_force, keep_sensors, cache)
        elif not damaged:
            _read_gaitndd(folder, dataset, keep_force)
        if keep_sensors:
            cause = "has only each foot's total force, and this experiment reads the 16 single sensors"
            remedy = "Take it out of the experiment's `datasets`: gaitpdb has those sensors."
            lacking = DataError(cause, file=folder.name, remedy=remedy)
            dataset.errors["sensors"] = [] if layout == "gaitpdb" else [lacking]
    else:
        dataset.errors["found"].append(DataError(f"has no {own.ROSTER}", file=folder.name, remedy=LAYOUT))
    return dataset


def _layout(folder: Path, simulated: bool) -> str | None:
    """The database whose layout a folder has, although it is not that database."""
    if any((folder / name).exists() for name in (gaitndd.SUBJECT_TABLE, gaitndd.RECORDS)):
        return "gaitndd"
    if (folder / gaitpdb.DEMOGRAPHICS).exists():
        return "gaitpdb"
    return "gaitndd" if simulated else None  # its checksums will tell what is missing


def _read_gaitpdb(
    folder: Path, dataset: Dataset, keep_force: bool, keep_sensors: bool, cache: Path | None
) -> None:
    contents = gaitpdb.read_contents(folder, cache)
    dataset.subjects, dataset.errors["readable"] = contents.subjects, contents.problems
    if not contents.table.empty:
        table = contents.table.assign(file=f"{folder.name}/{gaitpdb.DEMOGRAPHICS}", line=contents.table.index)
        dataset.demographics = dataset.people = table
    for walk, clock in zip(contents.walks, contents.clocks, strict=True):
        assert walk.force is not None
        dataset.insoles.append(insoles.summarise(walk.source, walk.force, clock))
        signals = walk.force if keep_sensors else replace(walk.force, sensors=None)
        dataset.walks.append(replace(walk, force=signals if keep_force else None))
    dataset.identical = find_identical(dataset.walks)


def _read_gaitndd(folder: Path, dataset: Dataset, keep_force: bool) -> None:
    dataset.subjects, dataset.walks, errors = gaitndd.read_dataset(folder)
    dataset.errors["readable"] = errors
    file = f"{folder.name}/{gaitndd.SUBJECT_TABLE}"
    try:
        raw = gaitndd.read_subject_table(folder)
    except DataError:
        return  # read_dataset has reported it
    repaired = gaitndd.repair_subject_table(raw)
    dataset.raw_table = raw.assign(file=file, line=raw.index)
    dataset.people = repaired.assign(file=file, line=repaired.index)
    for i, walk in enumerate(dataset.walks):
        record = str(walk.subject)
        try:
            signals = gaitndd.read_force(folder, record)
        except DataError as error:
            errors.append(error)
            continue
        if keep_force:
            dataset.walks[i] = replace(walk, force=signals)
        elapsed = walk.strides.filter(["elapsed_s"]).to_numpy()
        last_s = elapsed.max(initial=0, where=np.isfinite(elapsed))
        dataset.signals += force.summarise(f"{folder.name}/{record}", signals, last_s)


def _read_own(folder: Path, dataset: Dataset) -> None:
    dataset.subjects, dataset.walks, dataset.errors["readable"] = own.read_dataset(folder)
    if not dataset.subjects:
        return
    file = f"{folder.name}/{own.ROSTER}"
    entries, _ = read_roster(read_content(folder / own.ROSTER, file), file, folder.name)
    people = [(file, e.line, s.id, s.diagnosis, s.age, s.severity) for e in entries if (s := e.subject)]
    table = pd.DataFrame(people, columns=["file", "line", "subject", "diagnosis", "age", "severity"])
    dataset.people = table.astype({"age": float, "severity": float})
