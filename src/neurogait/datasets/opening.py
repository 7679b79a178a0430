"""Open a data set's folder: verify its checksums, read it, and check and complete what was read."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from neurogait.contracts.checks import Waiver
from neurogait.contracts.walks import force_suite
from neurogait.core.errors import DataError
from neurogait.core.text import person_key, quoted
from neurogait.data.cohort import Subject, Walk
from neurogait.data.diagnoses import diagnosis_key
from neurogait.data.events import stride_table
from neurogait.data.schema import BASIC_COLUMNS, ROSTER, STRIDE_COLUMNS
from neurogait.datasets import physionet
from neurogait.datasets.base import DATASETS, Contents, Dataset
from neurogait.datasets.catalogue import UNDECLARED, Installed, dataset_for, releases
from neurogait.datasets.people import Persons, people_table
from neurogait.datasets.releases import MANIFEST, Release, is_partial, is_simulated, verify

NUMBERS = ("age", "severity", "gain", "updrs")  # among the fields of a Subject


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
            return "physionet"
        return "published" if publisher or self.release else "own"


def open_folders(
    folders: Iterable[Path], keep_force: bool = False, keep_sensors: bool = False, cache: Path | None = None
) -> list[OpenedFolder]:
    """Return what each folder holds. Its walks keep their force and their single sensors only on request."""
    opened: list[OpenedFolder] = []
    for given in folders:
        folder = given.resolve() if given.name in ("", "..") else given
        if any(earlier.name == folder.name for earlier in opened):
            cause, remedy = "is the name of two data sets", "Remove or rename one."
            twice = DataError(cause, file=folder.name, remedy=remedy)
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
        cause = "has no force signals, which this experiment reads"
        opened.errors["force"] = _lacking(opened, lacking, cause)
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


def complete_contents(reader: Installed, folder: Path, found: object) -> Contents:
    """Return the contents with strides in every walk, a table of the people, and the contract on force.

    Every file is then named from the data set's folder on, which is how waivers find it.

    Raises:
        PluginError: If `found` is not what `Dataset.read` must return.
    """
    contents = _as_contents(reader, found)
    subjects = [_checked_subject(reader, subject, folder.name) for subject in contents.subjects]
    walks = [_with_strides(replace(w, source=_named(folder, w.source))) for w in contents.walks]
    # A reader that has met a problem may have left out a person or a walk because of it.
    problems = list(contents.problems) or _mismatches(folder.name, subjects, walks)
    persons = Persons(folder.name)
    for subject in subjects:
        persons.add(subject)
    subjects = persons.subjects
    walks = [replace(walk, subject=persons.id_of(str(walk.subject)) or walk.subject) for walk in walks]
    for problem in contents.problems:
        problem.file = _named(folder, problem.file or folder.name)
    people = people_table(folder.name, ((0, subject) for subject in subjects))
    return replace(
        contents,
        subjects=subjects,
        walks=walks,
        problems=problems + persons.problems,
        checks=[*contents.checks, *persons.checks()],
        suites=contents.suites if contents.force_checked else [*contents.suites, force_suite(walks)],
        people=people if contents.people is None else contents.people,
    )


def _as_contents(reader: Installed, found: object) -> Contents:
    if isinstance(found, tuple) and len(found) == 2:
        found = Contents(*found)
    if not isinstance(found, Contents):
        raise reader.fault(f"its `read` returned a {type(found).__name__}, not the subjects and the walks")
    for name, items, wanted in ("subjects", found.subjects, Subject), ("walks", found.walks, Walk):
        if not (isinstance(items, Sequence) and all(isinstance(item, wanted) for item in items)):
            raise reader.fault(f"the {name} that its `read` returned are not a list of {wanted.__name__}")
    for walk in found.walks:
        columns = list(walk.strides.columns)
        usable = columns == [c for c in STRIDE_COLUMNS if c in columns] and set(BASIC_COLUMNS) <= set(columns)
        if not (usable or (walk.force and not columns)):
            raise reader.fault(f"the walk {walk.source} was not made by Walk.from_strides or Walk.from_force")
    return found


def _checked_subject(reader: Installed, subject: Subject, dataset: str) -> Subject:
    """Return a subject with plain values. Those from a table may be NumPy's numbers, or NaN for none."""
    plain: dict[str, Any] = {}
    for name, value in asdict(subject).items():
        if name == "local_id":
            plain[name] = bool(value)
        elif name not in ("id", "diagnosis") and pd.isna(value) is True:
            plain[name] = None
        elif name in NUMBERS and isinstance(value, Real) and math.isfinite(value):
            plain[name] = float(value)
        elif name not in NUMBERS and isinstance(value, str) and (name != "sex" or value in ("f", "m")):
            plain[name] = str(value)
        else:
            wanted = "a number" if name in NUMBERS else '"f" or "m"' if name == "sex" else "text"
            raise reader.fault(f"the {name} of the subject {subject.id} is {value!r}, not {wanted}")
    return replace(Subject(**plain), dataset=dataset)


def _named(folder: Path, file: str) -> str:
    """Return a file's name as messages give it: from the data set's folder on, with forward slashes."""
    if Path(file).is_relative_to(folder):
        return Path(folder.name, Path(file).relative_to(folder)).as_posix()
    return file if file.partition("/")[0] == folder.name else f"{folder.name}/{file}"


def _with_strides(walk: Walk) -> Walk:
    if not walk.force or len(walk.strides.columns):
        return walk
    return replace(walk, strides=stride_table(walk.force), force_fingerprint=walk.force.fingerprint())


def _mismatches(name: str, subjects: Sequence[Subject], walks: Sequence[Walk]) -> list[DataError]:
    ids = Counter(subject.id for subject in subjects)
    listed, with_walk = set(map(person_key, ids)), {person_key(str(walk.subject)) for walk in walks}
    causes = [] if subjects or walks else ["has no people"]
    causes += [f"lists {quoted(who)} more than once" for who, count in ids.items() if count > 1]
    causes += [f"has no walk of {quoted(who)}" for who in ids if person_key(who) not in with_walk]
    causes += [f"has no diagnosis for {quoted(s.id)}" for s in subjects if not diagnosis_key(s.diagnosis)]
    remedy = "List each person once, with a diagnosis and at least one walk."
    return [DataError(cause, file=name, remedy=remedy) for cause in causes] + [
        DataError(
            f"is a walk of {walk.subject!r}, who is not among the people", file=walk.source, remedy=remedy
        )
        for walk in walks
        if not isinstance(walk.subject, str) or person_key(walk.subject) not in listed
    ]
