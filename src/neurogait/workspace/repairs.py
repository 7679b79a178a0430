"""Mend DVC's files that a kill or a full disk has torn, and broken or edited links into its cache."""

import sys
import time
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError

from neurogait.core.errors import DataError
from neurogait.core.files import links_to_cache, md5_file, write_bytes
from neurogait.core.workspace import Workspace
from neurogait.stages.dvc_internals import discard_damaged
from neurogait.workspace.data_record import Cache, dataset_of, last_record, local_files, some_files
from neurogait.workspace.git import GitFailed, git
from neurogait.workspace.locks import patiently
from neurogait.workspace.repository import dvc_repo

CONFLICT_REMEDY = (
    "Take their side of it, and of dvc.lock, with `git checkout --theirs FILE`, and run `dvc fetch`. "
    "Then run `dvc add data/PATH` for each folder or file that you changed, and `dvc checkout data.dvc`."
)


def set_aside_torn_files(workspace: Workspace) -> None:
    """Move away any of DVC's own files that a kill or a full disk has torn, as DVC rewrites them in place.

    Its cache makes a lock file again. `data.dvc` gets its last whole version back, so that nothing is lost.

    Raises:
        DataError: If `data.dvc` has a merge conflict, of which either side may list data that is not here.
    """
    record = workspace.root / "data.dvc"
    if line := conflict_line(record):
        raise DataError("has a merge conflict", file=record.name, line=line, remedy=CONFLICT_REMEDY)
    for path in torn_files(workspace):
        kept = workspace.state / f"torn-{time.time_ns()}-{path.name}"
        write_bytes(kept, path.read_bytes())
        if path == record and (earlier := _earlier_record(workspace)):
            write_bytes(path, earlier)
        else:
            path.unlink()
        print(f"{path.name} was damaged, and is made again. The old one is {kept}.", file=sys.stderr)


def torn_files(workspace: Workspace) -> list[Path]:
    """Return those of DVC's own files that it cannot read."""
    keys = {"data.dvc": "outs", "dvc.lock": "stages", "on-demand/dvc.lock": "stages"}
    paths = {workspace.root / name: key for name, key in keys.items()}
    return [path for path, key in paths.items() if path.exists() and not _is_whole(path.read_bytes(), key)]


def conflict_line(path: Path) -> int | None:
    """Return the number of the first line that git has marked as a conflict."""
    lines = path.read_bytes().splitlines() if path.exists() else []
    return next((n for n, line in enumerate(lines, 1) if line.startswith((b"<<<<<<<", b">>>>>>>"))), None)


def _earlier_record(workspace: Workspace) -> bytes | None:
    if last_record(workspace).exists():
        return last_record(workspace).read_bytes()
    try:
        committed = git(workspace.root, "show", "HEAD:./data.dvc").encode() + b"\n"
    except GitFailed:
        return None
    return committed if _is_whole(committed, "outs") else None


def _is_whole(text: bytes, key: str) -> bool:
    """Return whether DVC can read a file. One that was cut between two entries only looks out of date."""

    def has(entry: Any, name: str) -> bool:
        return isinstance(entry, dict) and entry.get(name) is not None

    def file_whole(file: Any) -> bool:
        return has(file, "path") and None not in file.values() and len(str(file.get("md5", "0" * 32))) >= 32

    def files_whole(files: Any) -> bool:
        return isinstance(files, list) and all(map(file_whole, files))

    def stage_whole(stage: Any) -> bool:
        if not has(stage, "cmd") or not all(files_whole(stage[k]) for k in ("deps", "outs") if k in stage):
            return False
        params = stage.get("params", {})
        return isinstance(params, dict) and all(isinstance(values, dict) for values in params.values())

    try:
        content = YAML(typ="safe").load(text)
    except (YAMLError, UnicodeDecodeError):
        return False
    if not has(content, key):
        return False
    if key == "outs":
        return files_whole(content[key]) and any("md5" in one or "files" in one for one in content[key])
    return isinstance(content[key], dict) and all(map(stage_whole, content[key].values()))


@patiently
def mend_broken_links(workspace: Workspace) -> None:
    """Point links that lead nowhere at the cache again. They are absolute, so a move breaks them.

    An output that the cache has lost is removed, and its stage makes it again.

    Raises:
        DataError: If the cache has lost a file of `data/`.
    """
    paths = (path for top in ("data", "build", "reports") for path in (workspace.root / top).rglob("*"))
    if not (broken := [path for path in paths if links_to_cache(path) and not path.exists()]):
        return
    with dvc_repo(workspace) as repo:
        cache = Cache.of(repo)
    lost = []
    for path in broken:
        md5 = _hash_in_name(path.readlink())
        if cache.has(md5):
            path.unlink()
            path.symlink_to(cache.file(md5))
        elif path.is_relative_to(workspace.data):
            lost.append(path.relative_to(workspace.data).as_posix())
        else:
            path.unlink()
    if lost:
        raise DataError(
            f"DVC's cache no longer has {some_files(sorted(lost))}, to which data/ links",
            file=cache.folder,
            remedy="Run `dvc pull`. For a public data set, `neurogait fetch NAME` is enough.",
        )


def _hash_in_name(stored: Path) -> str:
    return stored.parent.name + stored.name


def keep_edits_through_links(workspace: Workspace, cache: Cache) -> None:
    """Turn each symbolic link that was written through into a file.

    This must come before any command of DVC, which deletes a damaged file of its cache, and so the edit.
    """
    damaged = set()
    for path in filter(links_to_cache, (workspace.data / name for name in local_files(workspace))):
        stored = path.resolve()
        md5 = _hash_in_name(stored)
        if stored == cache.file(md5).resolve() and md5_file(stored) != md5:
            write_bytes(path, stored.read_bytes())
            damaged.add(stored)
    discard_damaged(damaged)


@patiently
def mend_cache(workspace: Workspace, dataset: str) -> None:
    """Remove the damaged copies of the files that a fetch has restored, or DVC would link to them again."""
    if not (workspace.root / ".dvc").is_dir():
        return
    with dvc_repo(workspace) as repo:
        cache, is_linked = Cache.of(repo), "link" in str(repo.config["cache"].get("type"))
    if is_linked:
        names = [name for name in local_files(workspace) if dataset_of(name) == dataset]
        discard_damaged(cache.file(md5_file(workspace.data / name)) for name in names)
