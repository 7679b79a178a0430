"""Find the data set that has a name, or that a folder belongs to."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from traceback import extract_tb

from neurogait.core.errors import NeurogaitError
from neurogait.core.plugins import PluginError, declarations
from neurogait.datasets.base import DATASETS, Dataset
from neurogait.datasets.releases import Release

UNDECLARED = (
    "A plugin's data set must be declared under the entry points `neurogait.datasets`, and installed."
)


@dataclass(frozen=True)
class Installed:
    """A data set, with the name of its entry point and of the plugin that declares it. Ours have none."""

    name: str
    dataset: Dataset
    plugin: str | None = None

    @property
    def release(self) -> Release | None:
        """The data set's release, under the entry point's name."""
        return replace(self.dataset.release, name=self.name) if self.dataset.release else None

    def fault(self, cause: str) -> PluginError:
        """Return the error for a mistake in the data set's code, as opposed to one in its files."""
        remedy = f"Mend the data set's class in {self.plugin or 'neurogait'}."
        return PluginError(cause, file=f"The data set {self.name}", remedy=remedy)

    @contextmanager
    def blamed(self, doing: str) -> Iterator[None]:
        """Turn a plugin's unexpected exception into an error that names the plugin and its line."""
        try:
            yield
        except Exception as error:  # a plugin's code can raise anything
            if isinstance(error, NeurogaitError) or not self.plugin:
                raise
            package = type(self.dataset).__module__.partition(".")[0]
            frames = [
                f" ({Path(frame.filename).name}, line {frame.lineno})"
                for frame in extract_tb(error.__traceback__)
                if package in Path(frame.filename).with_suffix("").parts
            ]
            cause = f"failed while {doing}: {type(error).__name__}: {error}{''.join(frames[-1:])}"
            raise self.fault(cause) from error


def installed(name: str) -> Installed | None:
    """Return the data set of this name, importing no other. A broken plugin gives a warning and None."""
    if name not in DATASETS.names():
        return None
    try:
        return _installed(name, DATASETS.load(name))
    except PluginError:
        return next((one for one in all_installed() if one.name == name), None)


def all_installed() -> list[Installed]:
    """Return every data set that can be imported, those of plugins first."""
    return [_installed(name, found) for name, found in DATASETS.load_all().items()]


def releases() -> dict[str, Release]:
    """Return every release that can be fetched, by name."""
    return {one.name: release for one in all_installed() if (release := one.release)}


def is_published(folder: Path) -> bool:
    """Return whether a folder holds a publisher's release, and not just data in its layout."""
    found, release = dataset_for(folder) or (None, None)
    return bool(found and release and found.release == release and found.dataset.publisher)


def dataset_for(folder: Path) -> tuple[Installed, Release | None] | None:
    """Return the data set that reads a folder, and the release that the folder claims to be, if any.

    The first of these decides:

    1. The folder is named for a plugin's data set, or has the checksums of a plugin's release.
    2. A plugin recognises it, unless it claims to be one of our releases.
    3. One of ours that has no release recognises it: as a user's own data, or as simulated.
    4. It has the checksums of one of our releases, or else its name, so that damage cannot disguise it.
    5. It has the layout of one of our releases.

    Raises:
        PluginError: If the folder is named for a plugin's data set that cannot be imported.
    """
    everything = all_installed()
    if folder.name in DATASETS.names() and all(one.name != folder.name for one in everything):
        DATASETS.load(folder.name)
    theirs = [one for one in everything if one.plugin]
    ours = [one for one in everything if not one.plugin]
    if found := _named(folder, theirs) or _pinned(folder, theirs):
        return found, found.release
    published = [one for one in ours if one.release]
    claimed = _pinned(folder, published) or _named(folder, published)
    unpublished = [one for one in ours if not one.release]
    if found := _recognising(folder, unpublished if claimed else theirs + unpublished):
        return found, None
    if claimed:
        return claimed, claimed.release
    found = _recognising(folder, published)
    return (found, None) if found else None


def _installed(name: str, found: type[Dataset]) -> Installed:
    # Where a plugin's name clashes with ours, ours is the one that is loaded, and it is declared last.
    plugin = [one.plugin for one in declarations(DATASETS.group) if one.point.name == name][-1]
    try:
        return Installed(name, found(), plugin.name if plugin else None)
    except TypeError as error:  # it lacks `read`, or its constructor wants arguments
        remedy = "Give its class a method `read(self, folder)`, and no constructor that needs arguments."
        raise PluginError(f"cannot be made: {error}", file=f"The data set {name}", remedy=remedy) from error


def _named(folder: Path, candidates: list[Installed]) -> Installed | None:
    return next((one for one in candidates if one.name == folder.name), None)


def _pinned(folder: Path, candidates: list[Installed]) -> Installed | None:
    return next((one for one in candidates if one.release and one.release.is_in(folder)), None)


def _recognising(folder: Path, candidates: list[Installed]) -> Installed | None:
    for one in candidates if folder.is_dir() else ():
        with one.blamed(f"looking at {folder.name}"):
            if one.dataset.recognises(folder):
                return one
    return None
