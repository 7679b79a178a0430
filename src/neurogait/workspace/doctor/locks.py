"""Check the locks of neurogait, DVC and git: which are held, by whom, and which were left behind."""

from collections.abc import Iterator
from contextlib import suppress

from neurogait.core.errors import NeurogaitError
from neurogait.core.workspace import Workspace
from neurogait.workspace.doctor.finding import Finding, ok, warning
from neurogait.workspace.dvc_settings import read_settings
from neurogait.workspace.lock_files import RWLOCK, holder_of, index_lock, is_held, process_name, read_claims

MEND = f"The next `neurogait run` or `fetch` mends it. For DVC's own commands, remove {RWLOCK}."


def check(workspace: Workspace) -> Iterator[Finding]:
    findings = [*_held(workspace), *_claims(workspace)]
    with suppress(NeurogaitError):  # the check of the repository reports it
        findings += _lock_files(workspace)
    yield from findings or [ok("No lock is held or left behind.")]


def _held(workspace: Workspace) -> Iterator[Finding]:
    """Yield the locks that end with their holder, and so are never stale."""
    own = sorted([*workspace.state.glob("*.lock"), *workspace.state.glob("downloads/*.lock")])
    for path in (*own, workspace.root / ".dvc" / "tmp" / "lock"):
        if is_held(path):
            yield ok(f"{path.relative_to(workspace.root)} is held by {holder_of(path)}, which is at work.")


def _claims(workspace: Workspace) -> Iterator[Finding]:
    if (claims := read_claims(workspace.root / RWLOCK)) is None:
        if not is_held(workspace.root / f"{RWLOCK}.lock"):  # or else DVC is writing it just now
            yield warning(f"{RWLOCK} is damaged.", MEND)
        return
    for claim in {claim.pid: claim for claim in claims}.values():
        if claim.is_live():
            yield ok(f"{RWLOCK} is held by {process_name(claim.pid)}, which runs a stage.")
        else:
            yield warning(f"{RWLOCK} names a process {claim.pid} that has ended.", MEND)


def _lock_files(workspace: Workspace) -> Iterator[Finding]:
    """Yield the locks that are held for as long as their file exists."""
    if lock := index_lock(workspace.root):
        if lock.holder:
            yield ok(f"{lock.path} is held by {lock.holder}.")
        else:
            yield warning(f"{lock.path} was left behind, and blocks git.", lock.remedy)
    if read_settings(workspace).hardlink_lock and (workspace.root / ".dvc" / "tmp" / "lock").exists():
        message = ".dvc/tmp/lock is held or was left behind. Under core.hardlink_lock it names no process."
        yield warning(message, "If no DVC command is running, remove it.")
