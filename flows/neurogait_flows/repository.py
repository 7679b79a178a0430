"""Work with the workspace's DVC and git repositories."""

import logging
import os
import shutil
import subprocess
import sys
import sysconfig
import time
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError

from neurogait.core.errors import NeurogaitError
from neurogait.core.workspace import Workspace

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


def set_aside_torn_files(workspace: Workspace) -> None:
    """Move away any of DVC's own files that a kill or a full disk has torn.

    DVC rewrites them in place, and its cache can make them again.
    """
    for name, key in (("data.dvc", "outs"), ("dvc.lock", "stages"), ("on-demand/dvc.lock", "stages")):
        if (path := workspace.root / name).exists() and not _is_whole(path, key):
            kept = workspace.state / f"torn-{time.time_ns()}-{path.name}"
            shutil.move(path, kept)
            print(f"{path.name} was damaged, and is made again. The old one is {kept}.", file=sys.stderr)


def _is_whole(path: Path, key: str) -> bool:
    """Return whether DVC can read a file. One that was cut between two entries only looks out of date."""

    def has(entry: Any, name: str) -> bool:
        return isinstance(entry, dict) and entry.get(name) is not None

    def file_whole(file: Any) -> bool:
        return has(file, "path") and None not in file.values() and len(str(file.get("md5", "0" * 32))) >= 32

    def files_whole(files: Any) -> bool:
        return isinstance(files, list) and all(map(file_whole, files))

    def stage_whole(stage: Any) -> bool:
        if not has(stage, "cmd") or not all(files_whole(stage[k]) for k in ("deps", "outs") if k in stage):
            return False
        params = stage.get("params", {})
        return isinstance(params, dict) and all(isinstance(values, dict) for values in params.values())

    try:
        content = YAML(typ="safe").load(path)
    except (YAMLError, UnicodeDecodeError):
        return False
    if not has(content, key):
        return False
    if key == "outs":
        return files_whole(content[key])
    return isinstance(content[key], dict) and all(map(stage_whole, content[key].values()))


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


def git(folder: os.PathLike[str], *arguments: str) -> str:
    try:
        done = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, text=True, check=False)
    except FileNotFoundError:
        raise NeurogaitError("git is not installed", remedy="Install it: DVC needs it.") from None
    if done.returncode:
        raise NeurogaitError(f"git failed: {done.stderr.strip()}", file=folder)
    return done.stdout.strip()


def commit(workspace: Workspace) -> tuple[str | None, bool]:
    """Return the current commit, and whether the code differs from it. Parameters are recorded by value."""
    try:
        changed = git(workspace.root, "status", "--porcelain", "--", "src/neurogait")
        return git(workspace.root, "rev-parse", "HEAD"), bool(changed)
    except NeurogaitError:
        return None, False
