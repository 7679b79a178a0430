"""Record `data/` in `data.dvc`, without dropping anything that the user has not asked to drop."""

import sys
from collections.abc import Collection
from pathlib import Path
from typing import Any

from neurogait.core.errors import DataError
from neurogait.core.files import write_bytes
from neurogait.core.workspace import Workspace
from neurogait.data.schema import ROSTER
from neurogait.datasets.releases import PARTIAL_MARKER
from neurogait.workspace.data_record import (
    NO_FILES,
    PULL_OR_ADD,
    Cache,
    Differences,
    Listing,
    compare,
    dataset_of,
    last_record,
    recorded_hash,
    recorded_here,
    some_files,
)
from neurogait.workspace.linked_cache import discard_damaged, keep_edits_through_links
from neurogait.workspace.repository import cache_folder, dvc_repo


def record_data(workspace: Workspace, needed: Collection[str]) -> str:
    """Add the changes in `data/` to `data.dvc`, and return the hash that it then records.

    Raises:
        DataError: If a needed data set lacks recorded files, or has older ones, or if that cannot be told.
    """
    record = workspace.root / "data.dvc"
    workspace.data.mkdir(exist_ok=True)
    with dvc_repo(workspace) as repo:
        cache = Cache(cache_folder(repo))
        keep_edits_through_links(workspace, cache)
        if not record.exists() or recorded_hash(record) == NO_FILES:
            repo.add("data")
        elif repo.status(["data.dvc"]):
            if (recorded := _recorded_files(workspace, cache)) is not None:
                _add_changes(workspace, repo, recorded, cache, needed)
                return recorded_hash(record)
            _start_anew(workspace, repo)
    _remember(workspace)
    return recorded_hash(record)


def _remember(workspace: Workspace) -> None:
    content, copy = (workspace.root / "data.dvc").read_bytes(), last_record(workspace)
    if not copy.exists() or copy.read_bytes() != content:
        write_bytes(copy, content)


def _recorded_files(workspace: Workspace, cache: Cache) -> Listing | None:
    """Return the files that `data.dvc` records, from what is here or else from the remote."""
    from dvc.repo import Repo

    folder_hash = recorded_hash(workspace.root / "data.dvc")
    if known := cache.listing(folder_hash) or recorded_here(workspace, folder_hash):
        return known
    try:
        entries = Repo.ls(str(workspace.root), "data", recursive=True, dvc_only=True)
    except Exception:  # each kind of storage raises its own
        return None
    return {Path(entry["path"]).as_posix(): entry["md5"] for entry in entries if entry["md5"]} or None


def _start_anew(workspace: Workspace, repo: Any) -> None:
    """Replace a record whose list of files cannot be had, unless a remote may yet give it."""
    if repo.config["remote"]:
        raise DataError(
            "records other data than data/ holds, and its list of files is neither in DVC's cache nor on "
            "the default remote, so a run could not tell what it would drop",
            file="data.dvc",
            remedy="Check the remote, and have whoever changed data.dvc run `dvc push`. Then run again. "
            "To record data/ as it is, and drop the rest on purpose, run `dvc add data`.",
        )
    earlier = recorded_hash(workspace.root / "data.dvc")
    repo.add("data")
    if recorded_hash(workspace.root / "data.dvc") != earlier:
        print(
            f"data.dvc now records data/ as it is here. It recorded {earlier}, "
            "which is not in DVC's cache, and there is no remote to give it.",
            file=sys.stderr,
        )


def _add_changes(
    workspace: Workspace, repo: Any, recorded: Listing, cache: Cache, needed: Collection[str]
) -> None:
    found = compare(workspace, recorded, cache)
    edited = [name for name in found.changed if name in recorded]
    discard_damaged(cache, [recorded[name] for name in edited])
    if not found.outdated:
        _remember(workspace)  # DVC rewrites data.dvc in place, and a kill may tear it
    if targets := _targets(workspace, repo, found):
        repo.add(targets)
    if not found.outdated:
        _remember(workspace)
    if walks := [name for name in found.removed if f"{dataset_of(name)}/{ROSTER}" in edited]:
        print(
            f"Dropped from data.dvc, since {ROSTER} no longer lists it: {some_files(walks)}.", file=sys.stderr
        )
    if found.harm(needed):
        raise DataError(found.describe(), remedy=PULL_OR_ADD)
    if found.missing or found.outdated:
        print(f"Warning: {found.describe()}. Nothing is dropped from it.\n{PULL_OR_ADD}", file=sys.stderr)


def _targets(workspace: Workspace, repo: Any, found: Differences) -> list[str]:
    """Return the fewest paths whose `dvc add` records the user's changes, and leaves the rest."""
    incomplete = {dataset_of(name) for name in (*found.missing, *found.outdated)}
    if not incomplete:
        return ["data"]
    # The marker would be wrong once the rest of the release is pulled.
    markers = {f"{dataset}/{PARTIAL_MARKER}" for dataset in incomplete}
    changed = [name for name in found.changed if name not in markers]
    changed = [name for name in changed if not repo.dvcignore.is_ignored_file(str(workspace.data / name))]
    names = [*changed, *found.removed]
    return sorted({f"data/{name if dataset_of(name) in incomplete else dataset_of(name)}" for name in names})
