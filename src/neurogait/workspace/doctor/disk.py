"""Check that the disks of the workspace, of DVC's cache and of the temporary folder have room for a run."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from neurogait.core.workspace import Workspace
from neurogait.workspace.cleanup.sizes import disk_usage, readable_size
from neurogait.workspace.doctor.finding import Finding, ok, problem, warning
from neurogait.workspace.dvc_settings import read_settings

SPARE_BYTES = 50_000_000  # beside the outputs: fits, databases, and each version's copy of the package
FIRST_FETCH_BYTES = 400_000_000  # the published databases of the default experiments, with an archive
FILES_PER_RUN = 2000
FEW_RUNS = 5
CLEAN = "Run `neurogait clean`, or give the disk more room."


@dataclass(frozen=True)
class Need:
    """What a run writes to one place."""

    place: str
    folder: Path
    size: int  # bytes, in each run
    once: int = 0  # bytes, in the next run only
    remedy: str = CLEAN


def check(workspace: Workspace) -> Iterator[Finding]:
    outputs = disk_usage(*_outputs(workspace))
    needs = []
    if os.access(workspace.root, os.W_OK):
        fetched = 0 if any(workspace.data.glob("*/*")) else FIRST_FETCH_BYTES
        cache = read_settings(workspace).cache.folder
        unversioned = 0 if (cache / "files").exists() else disk_usage(workspace.data)
        needs.append(Need("the workspace", workspace.root, SPARE_BYTES + outputs, fetched))
        needs.append(Need("DVC's cache", cache, outputs, fetched + unversioned))
    else:
        yield ok("The workspace is read-only, and serving needs no room in it.")
    if temporary := _temporary_folder():
        remedy = "Free some space there, or set TMPDIR to a folder on another disk."
        needs.append(Need(f"the temporary folder {temporary}", temporary, SPARE_BYTES + outputs, 0, remedy))
    else:
        yield problem("No temporary folder can be written, so no model loads.", "Set TMPDIR to one that can.")
    disks: dict[int, list[Need]] = {}
    for need in needs:
        disks.setdefault(_existing(need.folder).stat().st_dev, []).append(need)
    for own in disks.values():
        yield judge(own, os.statvfs(_existing(own[0].folder)))


def judge(needs: list[Need], disk: os.statvfs_result) -> Finding:
    """Compare what is free on one disk with the needs of the places on it."""
    *others, last = (need.place for need in needs)
    subject = f"The disk of {', '.join(others)}{' and ' * bool(others)}{last}"
    free, remedy = disk.f_bavail * disk.f_frsize, needs[0].remedy
    each, once = sum(need.size for need in needs), sum(need.once for need in needs)
    message = f"{subject} has {readable_size(free)} free, and a run needs about {readable_size(each + once)}."
    runs = (free - once) / each
    if disk.f_files and disk.f_favail / FILES_PER_RUN < min(runs, FEW_RUNS):  # some disks count no inodes
        runs = disk.f_favail / FILES_PER_RUN
        message = f"{subject} has {disk.f_favail:,} inodes free, and a run needs about {FILES_PER_RUN:,}."
    if runs < 1:
        return problem(message, remedy)
    return warning(message, remedy) if runs < FEW_RUNS else ok(message)


def _outputs(workspace: Workspace) -> list[Path]:
    """Return the last run's outputs, behind any links into DVC's cache."""
    tops = (workspace.root / "build", workspace.root / "reports")
    return [path.resolve() for top in tops for path in top.rglob("*") if path.is_file()]


def _temporary_folder() -> Path | None:
    """Return the folder that `tempfile` takes. That module would find out by writing a file."""
    names = [*(os.environ.get(name) for name in ("TMPDIR", "TEMP", "TMP")), "/tmp", "/var/tmp", "/usr/tmp"]
    return next((Path(name) for name in names if name and os.access(name, os.W_OK | os.X_OK)), None)


def _existing(folder: Path) -> Path:
    return next(one for one in (folder, *folder.parents) if os.access(one, os.F_OK))
