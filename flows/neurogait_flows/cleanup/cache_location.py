"""Find DVC's cache. This reads DVC's settings itself, because opening a `Repo` writes files."""

import configparser
from contextlib import suppress
from pathlib import Path

from neurogait.core.workspace import Workspace


def cache_folder(workspace: Workspace) -> Path:
    """Return the cache's real path, behind any link."""
    folder = _dvc_folder(workspace)
    return (folder / Path(_setting(folder, "dir") or "cache").expanduser()).resolve()


def is_shared(workspace: Workspace) -> bool:
    """Return whether other workspaces may use the cache too."""
    outside = not cache_folder(workspace).is_relative_to(workspace.root.resolve())
    return outside or bool(_setting(_dvc_folder(workspace), "shared"))


def _dvc_folder(workspace: Workspace) -> Path:
    candidates = [folder / ".dvc" for folder in (workspace.root, *workspace.root.parents)]
    return next(filter(Path.is_dir, candidates), candidates[0])


def _setting(folder: Path, key: str) -> str:
    parser = configparser.ConfigParser(interpolation=None, strict=False, inline_comment_prefixes="#")
    for name in ("config", "config.local"):
        with suppress(OSError, ValueError, configparser.Error):  # DVC itself reports a damaged one
            lines = (folder / name).read_text(encoding="utf-8").splitlines()
            parser.read_file(line.strip() for line in lines)
    return parser.get("cache", key, fallback="").strip("'\"")
