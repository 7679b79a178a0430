"""Mend what goes wrong when a workspace's files are links into DVC's cache: writes to them, and moves."""

from collections.abc import Iterable
from pathlib import Path

from neurogait.core.dvc_links import links_to_cache
from neurogait.core.errors import DataError
from neurogait.core.files import md5_file, write_bytes
from neurogait.core.workspace import Workspace
from neurogait.workspace.data_record import Cache, dataset_of, local_files, some_files
from neurogait.workspace.repository import cache_folder, dvc_repo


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
        cache = Cache(cache_folder(repo))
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
            damaged.add(md5)
    discard_damaged(cache, damaged)


def discard_damaged(cache: Cache, hashes: Iterable[str]) -> None:
    """Remove those of these files from the cache whose content no longer has their hash."""
    for md5 in hashes:
        if cache.has(md5) and md5_file(cache.file(md5)) != md5:
            cache.file(md5).unlink()


def mend_cache(workspace: Workspace, dataset: str) -> None:
    """Remove the damaged copies of the files that a fetch has restored, or DVC would link to them again."""
    if not (workspace.root / ".dvc").is_dir():
        return
    with dvc_repo(workspace) as repo:
        cache, is_linked = Cache(cache_folder(repo)), "link" in str(repo.config["cache"].get("type"))
    if is_linked:
        names = [name for name in local_files(workspace) if dataset_of(name) == dataset]
        discard_damaged(cache, [md5_file(workspace.data / name) for name in names])
