"""Check what is in the workspace's folder: the data, the locks, git and DVC, and the room on its disk."""

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from neurogait.core.errors import DataError, NeurogaitError
from neurogait.core.workspace import Workspace
from neurogait.datasets.catalogue import dataset_for, releases
from neurogait.datasets.releases import MANIFEST, verify
from neurogait.stages.data_folder import check_data_folder
from neurogait.stages.dvc_internals import LOCK, RWLOCK
from neurogait.training.parameter_checks import checked_params
from neurogait.workspace.acquisition import datasets_of
from neurogait.workspace.cleanup.sweep import disk_usage, readable_size
from neurogait.workspace.data_record import NO_FILES, PULL_OR_ADD, compare, recorded_hash, some_files
from neurogait.workspace.doctor.finding import Finding, failure, ok, problem, warning
from neurogait.workspace.git import commit_command, has_commit, is_shallow, top_level, uncommitted
from neurogait.workspace.locks import (
    IF_NOT_DVC,
    Busy,
    LeftBehind,
    check_git_index,
    holder_of,
    is_held,
    is_rwlock_stale,
    rwlock_holders,
)
from neurogait.workspace.repairs import CONFLICT_REMEDY, conflict_line, torn_files
from neurogait.workspace.repository import read_settings

SPARE_BYTES = 50_000_000  # beside the outputs: fits, databases, and each version's copy of the package
FIRST_FETCH_BYTES = 400_000_000  # the published databases of the default experiments, with an archive
FILES_PER_RUN = 2000
FEW_RUNS = 5
CLEAN = "Run `neurogait clean`, or give the disk more room."


def check_data(workspace: Workspace) -> Iterator[Finding]:
    """Check the data against the checksums of its releases, and against `data.dvc`."""
    needed = _needed(workspace)
    findings = [*_checksums(workspace), *(_unrecordable(workspace) or _record(workspace, needed))]
    for name in sorted(needed - releases().keys()):
        if not (workspace.data / name).is_dir():
            message = f"data/{name} is listed in params.yaml, but there is no such folder."
            findings.append(problem(message, "In a clone, get it with `dvc pull`. Otherwise create it."))
    yield from findings or [ok("No data is recorded yet. The first run fetches and records it.")]


def _needed(workspace: Workspace) -> set[str]:
    """Return the data sets that the default experiments read."""
    try:
        params = checked_params(workspace.params_file)
    except NeurogaitError:  # the check of the repository reports it
        return set()
    needed, cohorts = datasets_of(params, params.default_experiments)
    return {*needed, *cohorts}


def _unrecordable(workspace: Workspace) -> list[Finding]:
    try:
        check_data_folder(workspace)
    except DataError as error:
        return [failure(error)]
    except NeurogaitError:  # the check of the repository reports a fault in params.yaml
        pass
    return []


def _checksums(workspace: Workspace) -> Iterator[Finding]:
    intact = []
    for folder in sorted(path for path in workspace.data.glob("[!.]*") if any(path.glob("*"))):
        reader, release = dataset_for(folder) or (None, None)
        release = releases().get(folder.name, release)
        if not (release or (reader and reader.dataset.checks_manifest and (folder / MANIFEST).exists())):
            continue
        if errors := verify(folder, release):
            more = f" {len(errors) - 1} more files are damaged." if len(errors) > 1 else ""
            yield problem(
                f"data/{errors[0].file} {errors[0].cause}.{more}", errors[0].remedy or "Restore it."
            )
        else:
            intact.append(folder.name)
    if intact:
        yield ok(f"The checksums are right in {', '.join(intact)}.")


def _record(workspace: Workspace, needed: set[str]) -> Iterator[Finding]:
    record = workspace.root / "data.dvc"
    try:
        cache = read_settings(workspace).cache
    except NeurogaitError:  # the check of the repository reports this, and a torn file
        return
    if not record.exists() or record in torn_files(workspace):
        return
    if (recorded := cache.listing(recorded_hash(record))) is None:
        message = "data/ cannot be compared with data.dvc, whose list of files is not in DVC's cache."
        yield warning(message, "Run `dvc pull`, or without a remote `neurogait fetch`.")
    elif recorded:
        found = compare(workspace, recorded, cache)
        if found.missing or found.outdated:
            yield (problem if found.harm(needed) else warning)(f"{found.describe()}.", PULL_OR_ADD)
        elif changes := sorted([*found.changed, *found.removed]):
            yield ok(f"data/ has changes that the next run records in data.dvc: {some_files(changes)}.")
        else:
            yield ok(f"data/ has the {len(recorded)} files that data.dvc records.")


def check_locks(workspace: Workspace) -> Iterator[Finding]:
    """Check the locks of neurogait, DVC and git: which are held, by whom, and which were left behind."""
    root, own = (
        workspace.root,
        sorted([*workspace.state.glob("*.lock"), *workspace.state.glob("downloads/*.lock")]),
    )
    findings = [  # these end with their holder, and so are never stale
        ok(f"{path.relative_to(root)} is held by {holder_of(path)}, which is at work.")
        for path in (*own, root / LOCK)
        if is_held(path)
    ]
    findings += [ok(f"{RWLOCK} is held by {holder}. {IF_NOT_DVC}") for holder in rwlock_holders(root)]
    if is_rwlock_stale(root):
        remedy = f"`neurogait run` sees to it. If a command of DVC stops at it, run `rm {RWLOCK}`."
        findings.append(warning(f"{RWLOCK} is damaged, or names only processes that have ended.", remedy))
    with suppress(NeurogaitError):  # the check of the repository reports it
        findings += _lock_files(workspace)
    yield from findings or [ok("No lock is held or left behind.")]


def _lock_files(workspace: Workspace) -> Iterator[Finding]:
    """Yield the locks that are held for as long as their file exists."""
    try:
        check_git_index(workspace.root)
    except Busy as busy:
        yield ok(f"{busy.file} {busy.cause}.")
    except LeftBehind as left:
        yield warning(f"{left.file} {left.cause}.", str(left.remedy))
    if read_settings(workspace).hardlink_lock and (workspace.root / LOCK).exists():
        message = f"{LOCK} is held or was left behind. Under core.hardlink_lock it names no process."
        yield warning(message, "If no DVC command is running, remove it.")


def check_repository(workspace: Workspace) -> Iterator[Finding]:
    """Check the state of git and DVC, and the parameters."""
    parts: list[tuple[Callable[[Workspace], Iterator[Finding]], str]] = [
        (_pipeline_files, "params.yaml is valid, and DVC's files are whole."),
        (_git, "The workspace is committed to git."),
        (_storage, "DVC's cache has all the recorded data."),
    ]
    for part, all_is_well in parts:
        try:
            yield from list(part(workspace)) or [ok(all_is_well)]
        except NeurogaitError as error:
            yield failure(error)


def _pipeline_files(workspace: Workspace) -> Iterator[Finding]:
    remedies = dict.fromkeys(("params.yaml", "dvc.yaml"), "Edit it to keep one side, then `git add` it.")
    conflicts = set()
    for name, remedy in (remedies | {"data.dvc": CONFLICT_REMEDY}).items():
        if line := conflict_line(workspace.root / name):
            conflicts.add(name)
            yield problem(f"{name} has a merge conflict at line {line}.", remedy)
    for path in torn_files(workspace):
        if (name := path.relative_to(workspace.root).as_posix()) not in conflicts:
            fault = "has a merge conflict" if conflict_line(path) else "is damaged"
            yield warning(f"{name} {fault}.", "Run `neurogait run`, which makes it again.")
    if "params.yaml" not in conflicts:
        try:
            checked_params(workspace.params_file)
        except NeurogaitError as error:
            yield failure(error)


def _git(workspace: Workspace) -> Iterator[Finding]:
    if not top_level(workspace.root):
        message = "The workspace is in no git repository, so what it trains cannot be rebuilt."
        yield warning(message, "Restore .git, or run `git init` and make a commit.")
        return
    if names := uncommitted(workspace):
        command = commit_command(workspace, names, "Retrain")
        yield warning(f"Changes to {', '.join(names)} are not committed.", f"Run: {command}")
    if has_commit(workspace.root, "HEAD") and is_shallow(workspace.root):
        message = "This is a shallow clone, which cannot rebuild the versions of earlier commits."
        yield warning(message, "Run `git fetch --unshallow`.")


def _storage(workspace: Workspace) -> Iterator[Finding]:
    if not (workspace.root / ".dvc").is_dir():
        yield problem("The workspace has no .dvc folder.", "Restore it with `git checkout -- .dvc`.")
        return
    settings, record = read_settings(workspace), workspace.root / "data.dvc"
    if not record.exists() or record in torn_files(workspace) or recorded_hash(record) == NO_FILES:
        yield ok("DVC's cache needs no data yet.")
        return
    remedy = (
        "Run `dvc fetch`." if settings.remote else "Run `neurogait fetch`, which stores what is in data/."
    )
    if (recorded := settings.cache.listing(recorded_hash(record))) is None:
        yield warning("DVC's cache lacks the data that data.dvc records.", remedy)
    elif absent := [name for name, md5 in recorded.items() if not settings.cache.has(md5)]:
        yield warning(f"DVC's cache lacks {some_files(absent)}, which a rebuild may need.", remedy)
    if not settings.remote:
        message = "DVC has no default remote, so a clone cannot pull the data."
        yield warning(message, "Run `dvc remote add --default store ADDRESS`. The next run pushes to it.")


@dataclass(frozen=True)
class Need:
    """What a run writes to one place."""

    place: str
    folder: Path
    size: int  # bytes, in each run
    once: int = 0  # bytes, in the next run only
    remedy: str = CLEAN


def check_disk(workspace: Workspace) -> Iterator[Finding]:
    """Check that the workspace, DVC's cache and the temporary folder have room for a run."""
    outputs = disk_usage(*_outputs(workspace))
    needs = []
    if os.access(workspace.root, os.W_OK):
        fetched = 0 if any(workspace.data.glob("*/*")) else FIRST_FETCH_BYTES
        cache = read_settings(workspace).cache.folder
        unversioned = 0 if (cache / "files").exists() else disk_usage(workspace.data)
        needs.append(Need("the workspace", workspace.root, SPARE_BYTES + outputs, fetched))
        needs.append(Need("DVC's cache", cache, outputs, fetched + unversioned))
    else:
        yield ok("The workspace is read-only, and serving needs no room in it.")
    if temporary := _temporary_folder():
        remedy = "Free some space there, or set TMPDIR to a folder on another disk."
        needs.append(Need(f"the temporary folder {temporary}", temporary, SPARE_BYTES + outputs, 0, remedy))
    else:
        yield problem("No temporary folder can be written, so no model loads.", "Set TMPDIR to one that can.")
    disks: dict[int, list[Need]] = {}
    for need in needs:
        disks.setdefault(_existing(need.folder).stat().st_dev, []).append(need)
    for own in disks.values():
        yield judge(own, os.statvfs(_existing(own[0].folder)))


def judge(needs: list[Need], disk: os.statvfs_result) -> Finding:
    """Compare what is free on one disk with the needs of the places on it."""
    *others, last = (need.place for need in needs)
    subject = f"The disk of {', '.join(others)}{' and ' * bool(others)}{last}"
    free, remedy = disk.f_bavail * disk.f_frsize, needs[0].remedy
    each, once = sum(need.size for need in needs), sum(need.once for need in needs)
    message = f"{subject} has {readable_size(free)} free, and a run needs about {readable_size(each + once)}."
    runs = (free - once) / each
    if disk.f_files and disk.f_favail / FILES_PER_RUN < min(runs, FEW_RUNS):  # some disks count no inodes
        runs = disk.f_favail / FILES_PER_RUN
        message = f"{subject} has {disk.f_favail:,} inodes free, and a run needs about {FILES_PER_RUN:,}."
    if runs < 1:
        return problem(message, remedy)
    return warning(message, remedy) if runs < FEW_RUNS else ok(message)


def _outputs(workspace: Workspace) -> list[Path]:
    """Return the last run's outputs, behind any links into DVC's cache."""
    tops = (workspace.root / "build", workspace.root / "reports")
    return [path.resolve() for top in tops for path in top.rglob("*") if path.is_file()]


def _temporary_folder() -> Path | None:
    """Return the folder that `tempfile` takes. That module would find out by writing a file."""
    names = [*(os.environ.get(name) for name in ("TMPDIR", "TEMP", "TMP")), "/tmp", "/var/tmp", "/usr/tmp"]
    return next((Path(name) for name in names if name and os.access(name, os.W_OK | os.X_OK)), None)


def _existing(folder: Path) -> Path:
    return next(one for one in (folder, *folder.parents) if os.access(one, os.F_OK))
