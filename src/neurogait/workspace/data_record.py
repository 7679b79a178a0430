"""Compare `data/` with what `data.dvc` records. Nothing here writes, so the doctor can use it too."""

import hashlib
import json
import os
import posixpath
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from neurogait.core.files import md5_file
from neurogait.core.workspace import Workspace
from neurogait.data.schema import ROSTER
from neurogait.datasets.catalogue import releases
from neurogait.datasets.releases import PARTIAL_MARKER, SIMULATED_MARKER
from neurogait.stages.data_folder import listed_in

Listing = Mapping[str, str]  # each file's MD5, by its path inside `data/`


def _folder_hash(files: Listing) -> str:
    """Return the hash by which DVC knows a folder of these files."""
    entries = [{"md5": files[name], "relpath": name} for name in sorted(files)]
    return hashlib.md5(json.dumps(entries).encode(), usedforsecurity=False).hexdigest() + ".dir"


NO_FILES = _folder_hash({})
PULL_OR_ADD = (
    "Run `dvc pull`, or without a remote `dvc checkout`, to get what data.dvc records. "
    "To record data/ as it is, and drop the rest on purpose, run `dvc add data`."
)


def recorded_hash(record: Path) -> str:
    """Return the hash of the folder that a file such as `data.dvc` records."""
    folder = YAML(typ="safe").load(record)["outs"][0]
    if "md5" in folder:
        return str(folder["md5"])
    return _folder_hash({one["relpath"]: one["md5"] for one in folder["files"]})  # under cloud versioning


def record_text(data_hash: str) -> str:
    """Return the text of a `data.dvc` that records this hash."""
    return f"outs:\n- md5: {data_hash}\n  hash: md5\n  path: data\n"


def last_record(workspace: Workspace) -> Path:
    """Return the copy of `data.dvc` from the last time that no file in `data/` was behind it."""
    return workspace.state / "last-data-record.yaml"


@dataclass(frozen=True)
class Cache:
    """DVC's cache, in the layout that DVC documents."""

    folder: Path

    @classmethod
    def of(cls, repo: Any) -> "Cache":
        """Return the cache of an open `Repo`."""
        return cls(Path(repo.config["cache"].get("dir") or Path(repo.root_dir, ".dvc", "cache")))

    def file(self, md5: str) -> Path:
        return self.folder / "files" / "md5" / md5[:2] / md5[2:]

    def has(self, md5: str) -> bool:
        return self.file(md5).is_file()

    def listing(self, folder_hash: str) -> Listing | None:
        """Return the files of a recorded folder, or None if their list is not in the cache."""
        if folder_hash == NO_FILES:
            return {}
        try:
            return {one["relpath"]: one["md5"] for one in json.loads(self.file(folder_hash).read_bytes())}
        except (OSError, ValueError):
            return None


@dataclass(frozen=True)
class Differences:
    """The files in which `data/` differs from `data.dvc`.

    Attributes:
        changed: The files that were added or edited here.
        removed: The files that were deleted on purpose.
        missing: The other recorded files that are not here. They may never have been pulled.
        outdated: The files that are as an earlier `data.dvc` had them, as after a `git pull` alone.
    """

    changed: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    outdated: list[str] = field(default_factory=list)

    def describe(self) -> str:
        """Return a sentence that names the missing and outdated files."""
        parts = [f"lacks {some_files(self.missing)}, which data.dvc records"] if self.missing else []
        parts += [f"is behind data.dvc in {some_files(self.outdated)}"] if self.outdated else []
        return "data/ " + ", and ".join(parts)

    def harm(self, datasets: Collection[str]) -> bool:
        """Return whether these data sets lack files or have old ones. A release has checksums for that."""
        return any(
            dataset_of(name) in datasets
            and dataset_of(name) not in releases()
            and not posixpath.basename(name).startswith((".", "~"))  # left by an editor or a file manager
            for name in (*self.missing, *self.outdated)
        )


def dataset_of(name: str) -> str:
    """Return the data set that a path inside `data/` belongs to."""
    return name.partition("/")[0]


def some_files(names: list[str]) -> str:
    """Return the names of a few files. Many in one folder are counted."""
    by_folder: dict[str, list[str]] = {}
    for name in names:
        by_folder.setdefault(dataset_of(name), []).append(name)
    return ", ".join(
        ", ".join(own) if len(own) <= 3 else f"{len(own)} files of {folder} (such as {own[0]})"
        for folder, own in by_folder.items()
    )


def local_files(workspace: Workspace) -> list[str]:
    """Return the files in `data/`. A link that leads nowhere is not one."""
    return sorted(
        Path(folder, name).relative_to(workspace.data).as_posix()
        for folder, _, names in os.walk(workspace.data)
        for name in names
        if Path(folder, name).is_file()
    )


def recorded_here(workspace: Workspace, folder_hash: str) -> Listing | None:
    """Return the files in `data/`, or those of its releases, if they are what was recorded under this hash.

    The releases are all that a clone of neurogait itself records, and no remote has their list.
    """
    files = {name: md5_file(workspace.data / name) for name in local_files(workspace)}
    names = releases().keys()
    published = {name: md5 for name, md5 in files.items() if dataset_of(name) in names}
    return next((own for own in (files, published) if _folder_hash(own) == folder_hash), None)


def compare(workspace: Workspace, recorded: Listing, cache: Cache) -> Differences:
    """Sort the differences into the user's own changes and what was not pulled. Verify releases first."""
    earlier: Listing = {}
    if last_record(workspace).exists():
        earlier = cache.listing(recorded_hash(last_record(workspace))) or {}
    came_from_elsewhere = earlier != recorded
    found, present = Differences(), local_files(workspace)
    for name in present:
        if name not in recorded and name not in earlier:
            found.changed.append(name)
        elif (md5 := md5_file(workspace.data / name)) != recorded.get(name):
            is_old = md5 == earlier.get(name) or (name in recorded and cache.has(md5))
            behind = came_from_elsewhere and is_old and dataset_of(name) not in releases()
            (found.outdated if behind else found.changed).append(name)

    struck_off: set[str] = set()
    absent = sorted(recorded.keys() - set(present))
    for dataset in {dataset_of(name) for name in absent}:
        roster = f"{dataset}/{ROSTER}"
        if roster in found.changed and roster in recorded and (now := listed_in(workspace.data / roster)):
            struck_off |= {f"{dataset}/{name}" for name in listed_in(cache.file(recorded[roster])) - now}
    # Fetching removes these two markers.
    fetched = {dataset_of(name) for name in present} & releases().keys()
    markers = {f"{dataset}/{marker}" for dataset in fetched for marker in (PARTIAL_MARKER, SIMULATED_MARKER)}
    for name in absent:
        was_here = not came_from_elsewhere or cache.has(recorded[name])
        on_purpose = name in markers or (was_here and unicodedata.normalize("NFC", name) in struck_off)
        (found.removed if on_purpose else found.missing).append(name)
    return found
