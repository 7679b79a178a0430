"""Find data sets, formats, representations, learners and hooks through their entry points."""

import inspect
import logging
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, Generic, TypeVar

from neurogait.core.errors import NeurogaitError
from neurogait.core.files import write_text

PACKAGE = Path(__file__).parent.parent
GROUP_PREFIX = "neurogait."

T = TypeVar("T")
logger = logging.getLogger(__name__)


class PluginError(NeurogaitError):
    """A plugin is missing, cannot be imported, or clashes with another."""


@dataclass(frozen=True)
class Plugin:
    """An installed distribution, other than neurogait, that declares one of our entry points."""

    name: str
    version: str
    package: str  # the top-level package or module that the entry point names

    @property
    def requirement(self) -> str:
        return f"{self.name}=={self.version}"


@dataclass(frozen=True)
class Declaration:
    """An entry point, with the plugin that declares it. Our own have no plugin."""

    point: metadata.EntryPoint
    plugin: Plugin | None = None

    @property
    def owner(self) -> str:
        return self.plugin.name if self.plugin else "neurogait"

    def load(self) -> Any:
        """Import and return what the entry point names."""
        try:
            return self.point.load()
        except Exception as error:  # an import runs the plugin's own code
            if not self.plugin:
                raise
            raise self.fault(f"cannot be imported: {type(error).__name__}: {error}") from error

    def fault(self, cause: str) -> PluginError:
        remedy = f"Mend or reinstall {self.owner}."
        return PluginError(f"{self.point.value} {cause}", file=f"The plugin {self.owner}", remedy=remedy)


class ExtensionPoint(Generic[T]):
    """The classes that are declared under one group of entry points."""

    def __init__(self, group: str, base: type[Any]) -> None:
        """Code fingerprints find `group` in the source, so give it as a literal string."""
        self.group, self.base = group, base

    def names(self) -> list[str]:
        """Return the declared names, with those of plugins before our own."""
        return list(dict.fromkeys(found.point.name for found in declarations(self.group)))

    def load(self, name: str) -> type[T]:
        """Import and return the class that has one of `names`."""
        found, *others = (one for one in declarations(self.group) if one.point.name == name)
        if others:
            raise PluginError(
                f"both {found.owner} and {others[0].owner} declare {name!r} under {self.group}",
                remedy=f"Uninstall {found.owner}, or give its entry point another name.",
            )
        loaded = found.load()
        if not (isinstance(loaded, type) and issubclass(loaded, self.base)):
            raise found.fault(f"is not a subclass of neurogait.extend.{self.base.__name__}")
        if inspect.isabstract(loaded):
            lacking = " and ".join(f"`{method}`" for method in sorted(vars(loaded)["__abstractmethods__"]))
            raise found.fault(f"does not define {lacking}")
        return loaded

    def load_all(self) -> dict[str, type[T]]:
        """Return every class by name. A broken plugin gets a warning, and does not stop the others."""
        loaded = {}
        for name in self.names():
            try:
                loaded[name] = self.load(name)
            except PluginError as error:
                _warn_once(f"Warning: {error}")
                for one in declarations(self.group):
                    if one.point.name == name and not one.plugin:  # a clash must not hide our own class
                        loaded[name] = one.point.load()
        return loaded

    def plugins(self, names: Iterable[str]) -> list[Plugin]:
        """Return the plugins that provide these names."""
        wanted = set(names)
        return [one.plugin for one in declarations(self.group) if one.plugin and one.point.name in wanted]


def hooks(group: str) -> list[Any]:
    """Return all that is declared under a group. Give it as a literal string, as for an `ExtensionPoint`."""
    return [one.load() for one in declarations(group)]


@cache
def declarations(group: str) -> tuple[Declaration, ...]:
    """Return a group's entry points: those of plugins by name, and then our own."""
    theirs = [
        Declaration(point, Plugin(point.dist.name, point.dist.version, point.module.partition(".")[0]))
        for point in sorted(metadata.entry_points(group=group), key=lambda point: point.name)
        if point.dist and point.dist.name != "neurogait"
    ]
    return (*theirs, *(Declaration(point) for point in own_entry_points() if point.group == group))


@cache
def own_entry_points() -> tuple[metadata.EntryPoint, ...]:
    """Return the entry points of the neurogait that is running, which need not be the installed one.

    A logged model carries a copy of the package, and `rebuild` runs another commit's checkout. The installed
    metadata could name modules that those lack, so what lies beside the code comes first.
    """
    points: Iterable[metadata.EntryPoint] = metadata.Distribution.at(PACKAGE).entry_points
    project_file = PACKAGE.parent.parent / "pyproject.toml"
    if not points and project_file.is_file():
        project = tomllib.loads(project_file.read_text(encoding="utf-8")).get("project", {})
        groups = project.get("entry-points", {}) if project.get("name") == "neurogait" else {}
        points = [
            metadata.EntryPoint(name, value, group)
            for group, own in groups.items()
            for name, value in own.items()
        ]
    points = points or metadata.distribution("neurogait").entry_points
    return tuple(point for point in points if point.group.startswith(GROUP_PREFIX))


def write_own_entry_points(package_copy: Path) -> None:
    """Let a copy of the package find its own classes where neurogait is not installed."""
    lines = (f"[{point.group}]\n{point.name} = {point.value}\n" for point in own_entry_points())
    write_text(package_copy / "entry_points.txt", "".join(lines))


@cache
def _warn_once(message: str) -> None:
    logger.warning(message)
