"""Work with the workspace's DVC and git repositories."""

import logging
import os
import sysconfig
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from typing import Any

from ruamel.yaml import YAML

from neurogait.core.errors import NeurogaitError
from neurogait.core.workspace import Workspace
from neurogait_flows.git_repository import git

_USERS_SITE_CACHE = os.environ.get("DVC_SITE_CACHE_DIR")  # the default is shared between all users


def prepare_environment(workspace: Workspace) -> None:
    """Set up DVC, and make the `neurogait` that stages call this installation, activated or not."""
    scripts = sysconfig.get_path("scripts")
    if not os.environ.get("PATH", "").startswith(scripts + os.pathsep):
        os.environ["PATH"] = scripts + os.pathsep + os.environ.get("PATH", os.defpath)
    os.environ["DVC_SITE_CACHE_DIR"] = _USERS_SITE_CACHE or str(workspace.state / "dvc")
    import dvc  # noqa: F401 (it sets its log levels on import)

    for name in ("dvc", "dvc_data", "dvc_objects"):
        logging.getLogger(name).setLevel(logging.CRITICAL)


@contextmanager
def dvc_repo(workspace: Workspace, config: dict[str, Any] | None = None) -> Iterator[Any]:
    from dvc.repo import Repo

    with dvc_at_work(workspace), Repo(str(workspace.root), config=config) as repo:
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
        causes = [str(found) for found in (error, error.__cause__) if found and str(found)]
        raise NeurogaitError(f"DVC failed: {': '.join(causes)}", file=workspace.root) from error


def data_hash(workspace: Workspace) -> str:
    return str(YAML(typ="safe").load(workspace.root / "data.dvc")["outs"][0]["md5"])


def push(workspace: Workspace) -> str | None:
    """Send data and outputs to the default remote, if there is one, and return its name."""
    with dvc_repo(workspace) as repo:
        remote = repo.config["core"].get("remote")
        if remote:
            try:
                repo.push()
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
    try:
        changed = git(workspace.root, "status", "--porcelain", "--", "src/neurogait")
        return git(workspace.root, "rev-parse", "HEAD"), bool(changed)
    except NeurogaitError:
        return None, False
