"""Tell which data set a folder is, verify its checksums, and read it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from neurogait.contracts.waivers import Waiver
from neurogait.core.errors import DataError
from neurogait.data.cohort import Subject, Walk
from neurogait.data.schema import ROSTER
from neurogait.datasets import physionet
from neurogait.datasets.base import DATASETS, Dataset
from neurogait.datasets.catalogue import UNDECLARED, Installed, dataset_for, releases
from neurogait.datasets.completion import complete_contents
from neurogait.datasets.contents import Contents
from neurogait.datasets.releases import MANIFEST, Release, is_partial, is_simulated, verify


@dataclass
class OpenedFolder:
    """One folder, with the data set that reads it and what that has read."""

    path: Path
    reader: Installed | None = None
    release: Release | None = None  # that the folder claims to be
    simulated: bool = False
    contents: Contents = field(default_factory=Contents)
    present: set[str] | None = None  # the files, if the folder holds only a release's first walks
    # The errors of each step that was taken: "found", "checksums", "readable", "force", "sensors".
    errors: dict[str, list[DataError]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def dataset(self) -> Dataset | None:
        """The data set whose title, licence and waivers hold here. A release's layout is not enough."""
        return self.reader.dataset if self.reader and self.reader.release == self.release else None

    @property
    def is_published(self) -> bool:
        """Whether it is a publisher's release. Its people are then nobody else, and may be named."""
        return bool(self.release and self.dataset and self.dataset.publisher)

    @property
    def is_own(self) -> bool:
        """Whether the folder is a user's own data. A published data set lists each defect in a waiver."""
        return not (self.release or (self.dataset and (self.dataset.publisher or self.dataset.waivers)))

    @property
    def waivers(self) -> Sequence[Waiver]:
        """The data set's waivers, without their entries for files that were not fetched."""
        waivers = self.dataset.waivers if self.dataset else ()
        return waivers if self.present is None else [waiver.within(self.present) for waiver in waivers]

    def taking_part(self) -> tuple[list[Subject], list[Walk]]:
        """Return the people and walks, without the identical files and those who had nothing else."""
        files = {file for group in self.contents.identical for file in group.set_aside}
        people = {name for group in self.contents.identical for name in group.without_walk}
        return (
            [subject for subject in self.contents.subjects if subject.id not in people],
            [walk for walk in self.contents.walks if walk.source not in files],
        )

    def describe(self, diagnoses: Sequence[str] | None = None) -> dict[str, Any]:
        """Return the folder's entry in `contracts.json`, with the caveats for a task on these diagnoses."""
        about, walks = self.dataset or Dataset, self.contents.walks
        source = self.release.url if self.release else ""
        plugins = DATASETS.plugins([self.reader.name] if self.reader and self.reader.plugin else [])
        caveats = [c for c in about.caveats if diagnoses is None or c.diagnosis in (None, *diagnoses)]
        return {
            "name": self.name,
            "kind": self._kind(about.publisher),
            "title": about.title or ("Simulated cohort" if self.simulated else self.name),
            "publisher": about.publisher,
            "licence": about.licence,
            "citations": list(about.citations),
            "url": about.homepage or (source if source.startswith(("http://", "https://")) else None),
            "version": self.release.version if self.release else None,
            "plugin": next((plugin.requirement for plugin in plugins), None),
            "caveats": [{"title": caveat.title, "text": caveat.text} for caveat in caveats],
            "seen_in_design": about.seen_in_design,
            "people": len(self.contents.subjects),
            "walks": len(walks),
            "strides": sum(len(walk.strides) for walk in walks),
        } | ({"strides_detected": True} if walks and all(walk.force_fingerprint for walk in walks) else {})

    def _kind(self, publisher: str | None) -> str:
        if self.simulated:
            return "simulated"
        if publisher == physionet.PUBLISHER:
            return "physionet"  # as the first release wrote it
        return "published" if publisher or self.release else "own"


def open_folders(
    folders: Iterable[Path], keep_force: bool = False, keep_sensors: bool = False, cache: Path | None = None
) -> list[OpenedFolder]:
    """Return what each folder holds. Its walks keep their force and their single sensors only on request."""
    opened: list[OpenedFolder] = []
    for given in folders:
        folder = given.resolve() if given.name in ("", "..") else given
        if any(earlier.name == folder.name for earlier in opened):
            twice = DataError(
                "is the name of two data sets", file=folder.name, remedy="Remove or rename one."
            )
            opened.append(OpenedFolder(folder, errors={"found": [twice]}))
        else:
            opened.append(_open(folder, cache))
            _keep_signals(opened[-1], keep_force, keep_sensors)
    return opened


def _open(folder: Path, cache: Path | None) -> OpenedFolder:
    reader, release = dataset_for(folder) or (None, None)
    simulated = is_simulated(folder) or bool(reader and reader.dataset.simulated)
    opened = OpenedFolder(folder, reader, release, simulated, errors={"found": []})
    if not (reader and folder.is_dir()):
        opened.errors["found"].append(_not_a_dataset(folder, release))
        return opened
    if release and is_partial(folder):
        opened.present = {path.relative_to(folder).as_posix() for path in folder.rglob("*")}
    if release or (reader.dataset.checks_manifest and (folder / MANIFEST).exists()):
        opened.errors["checksums"] = verify(folder, release)
    if not opened.errors.get("checksums"):
        opened.contents = _read(reader, folder, cache)
        opened.errors["readable"] = list(opened.contents.problems)
    return opened


def _not_a_dataset(folder: Path, release: Release | None) -> DataError:
    remedy = (
        f"A data set is a folder with a {ROSTER} (columns subject, diagnosis, file), "
        f"a copy of {' or '.join(sorted(releases()))}, or a folder that a plugin reads. {UNDECLARED}"
    )
    if folder.is_dir():
        return DataError(f"has no {ROSTER}", file=folder.name, remedy=remedy)
    cause = "is not a folder" if folder.exists() else "the data set's folder is missing"
    remedy = f"Run `neurogait fetch {release.name}`." if release else remedy
    return DataError(cause, file=folder.name, remedy=remedy)


def _read(reader: Installed, folder: Path, cache: Path | None) -> Contents:
    reader.dataset.cache = cache
    try:
        with reader.blamed(f"reading {folder.name}"):
            found = reader.dataset.read(folder)
    except DataError as error:
        error.file = error.file or folder.name
        found = Contents(problems=[error])
    return complete_contents(reader, folder, found)


def _keep_signals(opened: OpenedFolder, force: bool, sensors: bool) -> None:
    """Drop the signals that the experiment does not read, and report those that it reads and that lack."""
    walks = opened.contents.walks
    if force and (lacking := [walk for walk in walks if walk.force is None]):
        opened.errors["force"] = _lacking(
            opened, lacking, "has no force signals, which this experiment reads"
        )
    if sensors and walks:
        lacking = [walk for walk in walks if walk.force and walk.force.sensors is None]
        cause = "has only each foot's total force, and this experiment reads the 16 single sensors"
        opened.errors["sensors"] = _lacking(opened, lacking, cause)

    def kept(walk: Walk) -> Walk:
        if not (force and walk.force):
            return replace(walk, force=None)
        return walk if sensors else replace(walk, force=replace(walk.force, sensors=None))

    opened.contents = replace(opened.contents, walks=[kept(walk) for walk in walks])


def _lacking(opened: OpenedFolder, walks: list[Walk], cause: str) -> list[DataError]:
    if len(walks) == len(opened.contents.walks):
        remedy = "Take it out of the experiment's `datasets`, or run an experiment that reads what it has."
        return [DataError(cause, file=opened.name, remedy=remedy)]
    if opened.contents.problems:  # a signal that cannot be read has been reported
        return []
    remedy = "Give the recording with those signals, or leave the walk out."
    return [DataError(cause, file=walk.source, remedy=remedy) for walk in walks]
