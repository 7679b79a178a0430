"""Read the CPU quota that a container or a systemd unit has set with Linux's control groups."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def cpu_quota(process: Path = Path("/proc/self")) -> float | None:
    """Return how many cores' worth of time a process may use, or None if there is no limit.

    The limit of a group also binds the groups inside it, so the smallest counts.
    """
    quotas = []
    with suppress(OSError, ValueError):  # only Linux has these files
        for folder in _group_folders(process):
            with suppress(OSError, ValueError, ZeroDivisionError):
                quotas.append(_quota(folder))
    return min((quota for quota in quotas if quota > 0), default=None)


def _group_folders(process: Path) -> Iterator[Path]:
    """Yield the folders of the process's groups and of those around them, in cgroup v1 and v2."""
    groups: dict[str, PurePosixPath] = {}
    for line in (process / "cgroup").read_text(errors="replace").splitlines():
        _, controllers, group = line.split(":", 2)
        groups |= dict.fromkeys(controllers.split(","), PurePosixPath(group))  # v2 names no controller
    for line in (process / "mountinfo").read_text(errors="replace").splitlines():
        fields = line.split(" ")
        kind, options = fields[-3], fields[-1].split(",")
        controller = "" if kind == "cgroup2" else "cpu" if kind == "cgroup" and "cpu" in options else None
        if controller is None or controller not in groups:
            continue
        # A container may have only its own part of the tree mounted.
        own, top, mount = groups[controller], _unescaped(fields[3]), Path(_unescaped(fields[4]))
        inside = own.relative_to(top) if own.is_relative_to(top) else PurePosixPath()
        yield from (mount / part for part in (inside, *inside.parents))


def _quota(folder: Path) -> float:
    """Return a group's quota. Without one, v1 gives a negative number, and v2's `max` raises a ValueError."""
    if (folder / "cpu.max").exists():
        allowed, period = (folder / "cpu.max").read_text().split()
    else:
        allowed, period = ((folder / f"cpu.cfs_{name}_us").read_text() for name in ("quota", "period"))
    return int(allowed) / int(period)


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)
