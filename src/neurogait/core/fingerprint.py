"""A hash of the code that a module can run: itself, what it imports, and their data files."""

import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent.parent
# Packages whose modules are loaded by name, and so are never seen in an import statement.
PLUGIN_PACKAGES = ("neurogait.features.representations", "neurogait.training.learners")
_IMPORT = re.compile(r"^\s*from (neurogait[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def fingerprint(module: str, package: Path = PACKAGE) -> str:
    total = hashlib.sha256()
    for path in sorted(files_used_by(module, package)):
        total.update(path.relative_to(package).as_posix().encode())
        total.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return total.hexdigest()[:20]


def files_used_by(module: str, package: Path = PACKAGE) -> set[Path]:
    """Follows `from neurogait... import`, the only form we use, inside functions too."""
    found: set[Path] = set()
    waiting = [module]
    while waiting:
        name = waiting.pop()
        path = _source(name, package)
        if path is None or path in found:
            continue
        found.add(path)
        waiting += _imports(path)
        if name in PLUGIN_PACKAGES:
            waiting += [f"{name}.{plugin.stem}" for plugin in path.parent.glob("*.py")]
        found.update(file for file in (path.parent / "templates").glob("[!.]*") if file.is_file())
    return found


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
