"""Tell DVC's symbolic links into its cache from the links that a user made."""

import re
from pathlib import Path

_CACHE_OBJECT = re.compile(r"/[0-9a-f]{2}/[0-9a-f]{30}$")


def links_to_cache(path: Path) -> bool:
    """Return whether a path is such a link. It goes by the target's name, as a cache can be anywhere."""
    return path.is_symlink() and bool(_CACHE_OBJECT.search(path.readlink().as_posix()))


def real_path(path: Path) -> Path:
    """Return a path without links, but for one into DVC's cache, which counts as the file itself.

    The cache holds one nameless file for all that have the same content, and nothing may write to it.
    """
    for _ in range(40):  # as many links as Linux follows
        path = path.parent.resolve() / path.name
        if links_to_cache(path):
            return path
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return path.resolve()
