"""Fetch data, and version it with DVC."""

import os
import sys
from collections.abc import Collection, Iterable
from pathlib import Path

from neurogait.core.errors import DataError, NotInSource, SourceBusy, SourceUnreachable, suggestion
from neurogait.core.workspace import Workspace
from neurogait.datasets.catalogue import releases
from neurogait.datasets.releases import is_partial, verify
from neurogait.stages.data_folder import check_data_folder, check_link
from neurogait.workspace.data_versioning import record_data
from neurogait.workspace.linked_cache import mend_broken_links, mend_cache
from neurogait.workspace.torn_files import set_aside_torn_files


def pin_mirror() -> None:
    """Make a relative NEUROGAIT_MIRROR absolute, since a run changes folder."""
    mirror = os.environ.get("NEUROGAIT_MIRROR", "")
    if mirror and "://" not in mirror:
        os.environ["NEUROGAIT_MIRROR"] = str(Path(mirror).expanduser().absolute())


def download(workspace: Workspace, name: str, first_walks: bool = False) -> bool:
    """Fetch a release or restore its damaged files, and return whether anything changed."""
    from neurogait.datasets.download.fetch import fetch

    for folder in ("data", f"data/{name}"):
        check_link(workspace.root / folder, folder)
    mirror = os.environ.get("NEUROGAIT_MIRROR") or None
    changed = fetch(releases()[name], workspace.data, workspace.state / "downloads", mirror, first_walks)
    if changed:
        mend_cache(workspace, name)
    return changed


def absent_releases(workspace: Workspace, names: Iterable[str], first_walks: bool = False) -> list[str]:
    """Return the releases that a run fetches. It mends no damaged one: the user should hear of that."""

    def is_absent(folder: Path) -> bool:
        return not any(folder.glob("*")) or (is_partial(folder) and not first_walks)

    return [name for name in names if name in releases() and is_absent(workspace.data / name)]


def download_test_cohort(workspace: Workspace, name: str) -> bool | None:
    """Fetch what a test needs of a release, as `download` does. If it cannot be had, warn and return None."""
    try:
        return download(workspace, name, first_walks=True)
    except (SourceUnreachable, SourceBusy, NotInSource) as error:
        print(f"Warning: the test cohort {name} cannot be reached. {error}", file=sys.stderr)
        return None


def version_data(workspace: Workspace, needed: Collection[str]) -> str:
    """Record `data/` in `data.dvc`, unless it is damaged or incomplete, and return its hash."""
    mend_broken_links(workspace)
    check_data_folder(workspace)
    for name in needed:
        if not (workspace.data / name).is_dir():
            known = {*releases(), *(path.name for path in workspace.data.glob("[!.]*") if path.is_dir())}
            raise DataError(
                "is listed in params.yaml, but there is no such folder",
                file=f"data/{name}",
                remedy=f"In a clone, get it with `dvc pull`. Otherwise create it. {suggestion(name, known)}",
            )
    for name, release in releases().items():
        if any((workspace.data / name).glob("*")) and (errors := verify(workspace.data / name, release)):
            first = errors[0]
            more = f" ({len(errors) - 1} more files are damaged)" if len(errors) > 1 else ""
            raise DataError(first.cause + more, file=f"data/{first.file}", remedy=first.remedy)
    set_aside_torn_files(workspace)
    return record_data(workspace, needed)
