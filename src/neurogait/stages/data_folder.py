"""Refuse a `data/` that DVC cannot record: one with a broken link, or with data that DVC does not see.

DVC passes in silence over a linked folder, another DVC repository, and whatever `.dvcignore` names. A model
trained on those could not be rebuilt, and a change to them would rerun nothing. Nothing here writes.
"""

import os
import posixpath
import shlex
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path

from neurogait.core.errors import DataError
from neurogait.core.files import links_to_cache
from neurogait.core.params_file import load_params
from neurogait.core.workspace import Workspace
from neurogait.data.schema import ROSTER
from neurogait.datasets.releases import SIMULATED_MARKER
from neurogait.stages.dvc_internals import ignore_rules
from neurogait.training.experiments import needed_datasets

Unseen = Callable[[Path], DataError | None]


def check_data_folder(workspace: Workspace) -> None:
    """Raise an error for a broken link, or for a part of an experiment's data sets that DVC does not see."""
    listed = cache(listed_in)
    for path, unseen in _entries(workspace.data, _unseen_in(workspace)):
        if unseen and not _may_be_read(workspace, path, listed):
            continue
        check_link(path, path.relative_to(workspace.root).as_posix())
        if unseen:
            raise unseen


def recorded_files(workspace: Workspace, datasets: Iterable[str]) -> Iterator[Path]:
    """Yield the files of these data sets that DVC sees, apart from what editors and the like leave."""
    unseen = _unseen_in(workspace)
    for name in datasets:
        for path, why in _entries(workspace.data / name, unseen):
            if not (why or _is_clutter(path.name)) and path.is_file():
                yield path


def check_links(folder: Path) -> None:
    """Raise an error for a broken link in a folder, which need not be in a workspace."""
    for path, _ in _entries(folder, lambda _: None):
        if not _is_clutter(path.name):
            check_link(path, str(path))


def check_link(path: Path, name: str) -> None:
    """Raise an error that calls the path `name`, if it is a link that leads nowhere."""
    if path.is_symlink() and not path.exists():
        remedy = (
            "Run `dvc checkout`, or `dvc pull` if DVC's cache no longer has the file."
            if links_to_cache(path)
            else "Put a copy of what it stood for in its place, or delete the link."
        )
        raise DataError(f"is a broken link: {path.readlink()} cannot be found", file=name, remedy=remedy)


def listed_in(roster: Path) -> set[str]:
    """Return the files that a data set's roster names, as paths inside its folder."""
    from neurogait.datasets.custom.roster import file_names, read_roster

    if not roster.is_file():
        return set()
    entries, _, _ = read_roster(roster.read_bytes(), ROSTER, ROSTER)
    return {name for entry in entries for name in file_names(roster.parent, entry.file)}


def _entries(path: Path, unseen: Unseen, top: bool = True) -> Iterator[tuple[Path, DataError | None]]:
    """Yield a path and all below it, each with why DVC does not see it. Such a folder is not entered."""
    yield path, (why := unseen(path))
    if not why and path.is_dir() and (top or not path.is_symlink()) and os.access(path, os.R_OK | os.X_OK):
        for child in sorted(path.iterdir()):
            yield from _entries(child, unseen, top=False)


def _unseen_in(workspace: Workspace) -> Unseen:
    """Return a function that gives the error for a path which DVC does not see, or else None."""
    try:
        is_ignored = ignore_rules(workspace.root)
    except ValueError as error:
        raise DataError(f"cannot be read: {error}", file=".dvcignore", remedy="Correct it.") from None

    def unseen(path: Path) -> DataError | None:
        name, is_folder = path.relative_to(workspace.root).as_posix(), path.is_dir()
        if is_folder and not os.access(path, os.R_OK | os.X_OK):
            what, remedy = "cannot be listed", "Mend its permissions."
        elif is_folder and path.is_symlink() and path != workspace.data:
            what, remedy = "is a link to a folder", "Put a copy of the folder in its place."
        elif is_folder and (path / ".dvc").exists():
            what = "is a DVC repository of its own"
            remedy = "Move it out of data/, and copy only its data here, without .dvc and .dvcignore."
        elif is_ignored(path):
            what = "is ignored by DVC"
            remedy = (
                f"`dvc check-ignore -d {shlex.quote(name)}` shows the rule. Remove it from .dvcignore. "
                "Or, if no model reads this, move it out of the data set."
            )
        else:
            return None
        return DataError(
            f"{what}, so data.dvc would not record it, and a change to it would rerun nothing",
            file=name,
            remedy=remedy,
        )

    return unseen


def _may_be_read(workspace: Workspace, path: Path, listed: Callable[[Path], set[str]]) -> bool:
    """Return whether an experiment may read a file, or anything in a folder."""
    from neurogait.contracts.user_suites import FOLDER as SUITES  # these import pandas
    from neurogait.formats.base import all_formats
    from neurogait.formats.mapping_files import PROFILES_FOLDER

    if path == workspace.data:
        return True
    dataset, *inner = path.relative_to(workspace.data).parts
    experiments = load_params(workspace.params_file).experiments.values()
    if not any(dataset in (*needed_datasets(one), *one.test_on) for one in experiments):
        return False
    name, files = unicodedata.normalize("NFC", "/".join(inner)), listed(workspace.data / dataset / ROSTER)
    if not inner or any(f"{file}/".startswith(f"{name}/") for file in files):
        return True
    if _is_clutter(path.name):
        return False
    if not files or inner[0] == SUITES or PROFILES_FOLDER in inner or path.name in (ROSTER, SIMULATED_MARKER):
        return True
    # A recording may have further files, and a YAML file may say how it is read.
    suffixes = {suffix for one in all_formats().values() for suffix in one.companion_suffixes}
    is_companion = posixpath.splitext(name)[0] in {posixpath.splitext(file)[0] for file in files}
    return not path.is_dir() and (is_companion or path.suffix.lower() in {".yaml", ".yml", *suffixes})


def _is_clutter(name: str) -> bool:
    """Return whether a name is of the kind that editors, file managers and version control leave behind."""
    return name.startswith((".", "~")) or name.endswith("~") or name.lower() in ("thumbs.db", "desktop.ini")
