"""Fetch data, and record `data/` in `data.dvc` without dropping what the user has not asked to drop."""

import os
import sys
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from neurogait.core.errors import DataError, NotInSource, SourceBusy, SourceUnreachable, suggestion
from neurogait.core.files import write_bytes
from neurogait.core.params import Params
from neurogait.core.workspace import Workspace
from neurogait.data.schema import ROSTER
from neurogait.datasets.catalogue import releases
from neurogait.datasets.releases import PARTIAL_MARKER, is_partial, verify
from neurogait.stages.data_folder import check_data_folder, check_link
from neurogait.stages.dvc_internals import discard_damaged, ignore_rules
from neurogait.training.experiments import cohorts_to_test, needed_datasets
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
from neurogait.workspace.locks import patiently
from neurogait.workspace.repairs import (
    keep_edits_through_links,
    mend_broken_links,
    mend_cache,
    set_aside_torn_files,
)
from neurogait.workspace.repository import dvc_repo


def pin_mirror() -> None:
    """Make a relative NEUROGAIT_MIRROR absolute, since a run changes folder."""
    mirror = os.environ.get("NEUROGAIT_MIRROR", "")
    if mirror and "://" not in mirror:
        os.environ["NEUROGAIT_MIRROR"] = str(Path(mirror).expanduser().absolute())


def datasets_of(params: Params, experiments: Iterable[str]) -> tuple[list[str], list[str]]:
    """Return the data sets that these experiments need, and the others that they are only tested on."""
    chosen = [params.experiments[name] for name in experiments]
    needed = {name for one in chosen for name in needed_datasets(one)}
    return sorted(needed), sorted({name for one in chosen for name in cohorts_to_test(one)} - needed)


def download(workspace: Workspace, name: str, first_walks: bool = False) -> bool:
    """Fetch a release or restore its damaged files, and return whether anything changed."""
    from neurogait.datasets.download.fetch import fetch

    for folder in ("data", f"data/{name}"):
        check_link(workspace.root / folder, folder)
    mirror = os.environ.get("NEUROGAIT_MIRROR") or None
    changed = fetch(releases()[name], workspace.data, workspace.state / "downloads", mirror, first_walks)
    if changed:
        mend_cache(workspace, name)
    return changed


def absent_releases(workspace: Workspace, names: Iterable[str], first_walks: bool = False) -> list[str]:
    """Return the published data sets that are yet to be fetched. A damaged one is for the user to hear of."""

    def is_absent(folder: Path) -> bool:
        return not any(folder.glob("*")) or (is_partial(folder) and not first_walks)

    return [name for name in names if name in releases() and is_absent(workspace.data / name)]


def download_test_cohort(workspace: Workspace, name: str) -> bool | None:
    """Fetch what a test needs of a release, as `download` does. If it cannot be had, warn and return None."""
    try:
        return download(workspace, name, first_walks=True)
    except (SourceUnreachable, SourceBusy, NotInSource) as error:
        print(f"Warning: the test cohort {name} cannot be reached. {error}", file=sys.stderr)
        return None


def version_data(workspace: Workspace, needed: Collection[str]) -> str:
    """Record `data/` in `data.dvc`, unless it is damaged or incomplete, and return its hash."""
    mend_broken_links(workspace)
    check_data_folder(workspace)
    for name in needed:
        if not (workspace.data / name).is_dir():
            known = {*releases(), *(path.name for path in workspace.data.glob("[!.]*") if path.is_dir())}
            raise DataError(
                "is listed in params.yaml, but there is no such folder",
                file=f"data/{name}",
                remedy=f"In a clone, get it with `dvc pull`. Otherwise create it. {suggestion(name, known)}",
            )
    for name, release in releases().items():
        if any((workspace.data / name).glob("*")) and (errors := verify(workspace.data / name, release)):
            first = errors[0]
            more = f" ({len(errors) - 1} more files are damaged)" if len(errors) > 1 else ""
            raise DataError(first.cause + more, file=f"data/{first.file}", remedy=first.remedy)
    set_aside_torn_files(workspace)
    return record_data(workspace, needed)


@patiently
def record_data(workspace: Workspace, needed: Collection[str]) -> str:
    """Add the changes in `data/` to `data.dvc`, and return the hash that it then records.

    Raises:
        DataError: If a needed data set lacks recorded files, or has older ones, or if that cannot be told.
    """
    record = workspace.root / "data.dvc"
    workspace.data.mkdir(exist_ok=True)
    with dvc_repo(workspace) as repo:
        cache = Cache.of(repo)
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
    """Keep a copy of `data.dvc`, as the last one that `data/` was not behind."""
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
    discard_damaged(cache.file(recorded[name]) for name in edited)
    if not found.outdated:
        _remember(workspace)  # DVC rewrites data.dvc in place, and a kill may tear it
    if targets := _targets(workspace, found):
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


def _targets(workspace: Workspace, found: Differences) -> list[str]:
    """Return the fewest paths whose `dvc add` records the user's changes, and leaves the rest."""
    incomplete = {dataset_of(name) for name in (*found.missing, *found.outdated)}
    if not incomplete:
        return ["data"]
    # The marker would be wrong once the rest of the release is pulled.
    markers = {f"{dataset}/{PARTIAL_MARKER}" for dataset in incomplete}
    is_ignored = ignore_rules(workspace.root)
    changed = [
        name for name in found.changed if name not in markers and not is_ignored(workspace.data / name)
    ]
    names = [*changed, *found.removed]
    return sorted({f"data/{name if dataset_of(name) in incomplete else dataset_of(name)}" for name in names})
