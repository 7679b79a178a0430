"""Read the lock files of DVC, git and neurogait, and find who holds them. Nothing here writes."""

import json
import os
import re
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import psutil

from neurogait.core.processes import is_alive
from neurogait.workspace.git_repository import git, top_level

RWLOCK = ".dvc/tmp/rwlock"
ABANDONED_AFTER_S = 60  # git's lock names no owner, and a library may hold it without a git process


@dataclass(frozen=True)
class Claim:
    """An entry of DVC's rwlock file: a process that reads or writes a path while it runs a stage."""

    mode: str
    path: str
    pid: int
    cmd: str  # the process's sys.argv

    def is_live(self) -> bool:
        """Return whether that process still runs. DVC asks only whether some process has its id."""
        try:
            process = psutil.Process(self.pid)
            return is_alive(process) and _could_have_argv(process.cmdline(), self.cmd)
        except psutil.AccessDenied:
            return True
        except (psutil.NoSuchProcess, ValueError, OverflowError):
            return False


def _could_have_argv(command_line: list[str], argv: str) -> bool:
    whole = " ".join(command_line)
    if whole and (whole.endswith(argv) or argv.endswith(whole)):
        return True
    # Python puts the module's file in the place of `-m module`, and leaves out the text after `-c`.
    for place, (option, value) in enumerate(pairwise(command_line)):
        if option in ("-m", "-c"):
            program = value.replace(".", os.sep) if option == "-m" else "-c"
            return program in argv and argv.endswith(" ".join(command_line[place + 2 :]))
    return False


def read_claims(path: Path) -> list[Claim] | None:
    """Return the entries of an rwlock file, or None if DVC cannot read it."""
    try:
        content = json.loads(path.read_bytes())
        readers, writers = content.pop("read", {}), content.pop("write", {})
        claims = [Claim("read", name, **one) for name, own in readers.items() for one in own]
        claims += [Claim("write", name, **one) for name, one in writers.items()]
    except FileNotFoundError:
        return []
    except (ValueError, TypeError, AttributeError):
        return None
    well_typed = all(isinstance(claim.pid, int) and isinstance(claim.cmd, str) for claim in claims)
    return claims if well_typed and not content else None


def is_held(path: Path) -> bool:
    """Return whether a process has locked a file. The system frees such a lock when its holder dies."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        with path.open("rb") as stream:
            fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def holder_of(path: Path) -> str:
    """Return the words for the process that has a lock file open."""
    wanted = str(path.resolve())
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if process.pid != os.getpid() and any(file.path == wanted for file in process.open_files()):
                return process_name(process.pid)
    return "a process of another user or machine"


def process_name(pid: int) -> str:
    """Return words such as "process 12 (dvc push)". Further arguments are left out, as they can be secret."""
    try:
        words = psutil.Process(pid).cmdline()
    except psutil.Error:
        words = []
    if len(words) > 1 and Path(words[0]).name.lower().startswith("python") and words[1] != "-c":
        words = words[2:] if words[1] == "-m" else words[1:]
    if not words:
        return f"process {pid}"
    shown = [Path(words[0].partition(" ")[0]).name, *(w for w in words[1:2] if re.fullmatch("[a-z]+", w))]
    return f"process {pid} ({' '.join(shown)})"


@dataclass(frozen=True)
class IndexLock:
    """Git's `index.lock`, which is held for as long as the file exists."""

    path: Path
    holder: str | None  # None if it was left behind

    @property
    def remedy(self) -> str:
        return f"If no git command is running, on any machine that shares this folder, remove {self.path}."


def index_lock(folder: Path) -> IndexLock | None:
    """Return the lock on the index of the repository that holds a folder, if there is one."""
    if not (top := top_level(folder)):
        return None
    path = Path(git(folder, "rev-parse", "--absolute-git-dir"), "index.lock")
    try:
        age_s = time.time() - path.stat().st_mtime
    except FileNotFoundError:
        return None
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.name() == "git" and Path(process.cwd()).is_relative_to(top):
                return IndexLock(path, process_name(process.pid))
    return IndexLock(path, "another program" if age_s < ABANDONED_AFTER_S else None)
