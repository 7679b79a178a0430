"""Work with the workspace's DVC and git repositories."""

import os
import shutil
import sys
import sysconfig
import threading
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any

from neurogait.core.errors import NeurogaitError
from neurogait.core.library_logs import silence
from neurogait.core.params_file import read_document
from neurogait.core.workspace import Workspace
from neurogait.workspace.git_repository import git, has_commit, top_level
from neurogait.workspace.patient_lock import PatientLock

_USERS_SITE_CACHE = os.environ.get("DVC_SITE_CACHE_DIR")  # the default is shared between all users


def prepare_environment(workspace: Workspace) -> None:
    """Set up DVC, and make the `neurogait` that stages call this installation, activated or not."""
    scripts = sysconfig.get_path("scripts")
    if not os.environ.get("PATH", "").startswith(scripts + os.pathsep):
        os.environ["PATH"] = scripts + os.pathsep + os.environ.get("PATH", os.defpath)
    os.environ["DVC_SITE_CACHE_DIR"] = _USERS_SITE_CACHE or str(workspace.state / "dvc")
    _choose_shell()
    import dvc  # noqa: F401 (it sets its log levels on import)

    silence("dvc", "dvc_data", "dvc_objects")


def _choose_shell() -> None:
    """Give DVC a SHELL that runs a stage's command, and reads no start-up file that could change PATH.

    DVC sees to that for bash and zsh, in whose syntax a user's own stages may be written.
    """
    shell = os.environ.get("SHELL", "")
    if Path(shell).name not in ("bash", "zsh") or not shutil.which(shell):
        os.environ["SHELL"] = "/bin/sh"
    os.environ.pop("BASH_ENV", None)


@contextmanager
def dvc_repo(
    workspace: Workspace, config: dict[str, Any] | None = None, stop: threading.Event | None = None
) -> Iterator[Any]:
    """Yield DVC's `Repo`. Its commands wait for other users of the repository, until `stop` is set."""
    from dvc.repo import Repo

    if workspace.params_file.exists():
        read_document(workspace.params_file)  # DVC would read it with no limit on its size
    top_level(workspace.root)  # if git refuses the repository, this says why
    with dvc_at_work(workspace), Repo(str(workspace.root), config=config) as repo:
        repo.lock = PatientLock(repo, stop)
        yield repo


@contextmanager
def dvc_at_work(workspace: Workspace) -> Iterator[None]:
    """Change to the workspace, since DVC's addresses are relative, and turn DVC's errors into ours."""
    from dvc.exceptions import DvcException

    prepare_environment(workspace)
    try:
        with chdir(workspace.root):
            yield
    except DvcException as error:
        if isinstance(error.__cause__, NeurogaitError):
            raise error.__cause__ from None
        causes = [str(found) for found in (error, error.__cause__) if found and str(found)]
        raise NeurogaitError(f"DVC failed: {': '.join(causes)}", file=workspace.root) from error


def cache_folder(repo: Any) -> Path:
    return Path(repo.config["cache"].get("dir") or Path(repo.root_dir, ".dvc", "cache"))


def push(workspace: Workspace) -> str | None:
    """Send data and outputs to the default remote, if there is one, and return its name."""
    with dvc_repo(workspace) as repo:
        remote = repo.config["core"].get("remote")
        if remote:
            try:
                repo.push()
            except NeurogaitError:
                raise
            except Exception as error:  # each kind of storage raises its own
                raise PushFailed(
                    f"cannot push to the DVC remote {remote!r}: {error}",
                    remedy="Mend the remote and run again, or pass --no-push. Nothing is trained again.",
                ) from error
    return str(remote) if remote else None


class PushFailed(NeurogaitError):
    """The DVC remote did not take the files."""


def commit(workspace: Workspace) -> tuple[str | None, bool]:
    """Return the current commit, and whether the code differs from it. Parameters are recorded by value."""
    if top_level(workspace.root) and has_commit(workspace.root, "HEAD"):
        changed = git(workspace.root, "status", "--porcelain", "--", "src/neurogait")
        return git(workspace.root, "rev-parse", "HEAD"), bool(changed)
    print(
        "Warning: this workspace is in no git commit, so what it trains cannot be rebuilt. "
        "Make a commit before the next run.",
        file=sys.stderr,
    )
    return None, False
