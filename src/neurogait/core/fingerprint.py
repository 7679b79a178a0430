"""Hash the code that a module can run: itself, what it imports or looks up, and their data files."""

import hashlib
import importlib.util
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from neurogait.core.plugins import PACKAGE, Plugin, own_entry_points

_IMPORT = re.compile(r"^\s*from (neurogait[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_EXTENSION_POINT = re.compile(r'(?:ExtensionPoint(?:\[\w+\])?|\bhooks)\(\s*"([\w.]+)"')


def fingerprint(module: str, package: Path = PACKAGE) -> str:
    """Return a hash of our own code that `module` can run."""
    return _hash(files_used_by(module, package), package)


def plugin_fingerprint(plugin: Plugin) -> str:
    """Return a hash of every file in a plugin's package, since we cannot know which of them it uses."""
    spec = importlib.util.find_spec(plugin.package)
    roots = [Path(root) for root in (spec.submodule_search_locations or [spec.origin or ""])] if spec else []
    return "".join(_hash(_files_in(root), root.parent) for root in roots)


def files_used_by(module: str, package: Path = PACKAGE) -> set[Path]:
    """Return the files that `module` reaches through our entry points and through `from neurogait` imports.

    That is the only form of import that we use. It is followed inside functions too.
    """
    found: set[Path] = set()
    waiting = [module]
    while waiting:
        path = _source(waiting.pop(), package)
        if path is None or path in found:
            continue
        found.add(path)
        waiting += _imports(path)
        waiting += [point.module for point in own_entry_points() if point.group in _groups(path)]
        for folder in "templates", "profiles":
            found.update(file for file in (path.parent / folder).glob("[!.]*") if file.is_file())
        found.update(path.parent.glob(f"{path.stem}.sha256"))
    return found


@cache
def groups_used_by(module: str) -> frozenset[str]:
    """Return the groups of entry points in which `module` can look something up."""
    modules = (path for path in files_used_by(module) if path.suffix == ".py")
    return frozenset(group for path in modules for group in _groups(path))


def _hash(files: Iterable[Path], root: Path) -> str:
    total = hashlib.sha256()
    for path in sorted(files):
        total.update(path.relative_to(root).as_posix().encode())
        total.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return total.hexdigest()[:20]


def _files_in(root: Path) -> list[Path]:
    files = [path for path in (root, *root.rglob("*")) if path.is_file()]
    return [
        path
        for path in files
        if not any(part.startswith((".", "__pycache__")) for part in path.relative_to(root).parts)
    ]


@cache
def _source(module: str, package: Path) -> Path | None:
    if module == "neurogait":
        return None  # a new version number alone changes no result
    base = package.joinpath(*module.split(".")[1:])
    return next((path for path in (base.with_suffix(".py"), base / "__init__.py") if path.is_file()), None)


@cache
def _imports(path: Path) -> list[str]:
    names = []
    for module, members in _IMPORT.findall(path.read_text(encoding="utf-8")):
        names += [module, *(f"{module}.{member}" for member in re.findall(r"\w+", members))]
    return names


@cache
def _groups(path: Path) -> list[str]:
    return _EXTENSION_POINT.findall(path.read_text(encoding="utf-8"))
