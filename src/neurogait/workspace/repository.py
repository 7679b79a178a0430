"""Open the workspace's DVC repository, or only read its settings, which writes nothing."""

import configparser
import os
import re
import shutil
import sysconfig
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from neurogait.core.environment import silence
from neurogait.core.errors import NeurogaitError
from neurogait.core.params_file import read_document
from neurogait.core.workspace import Workspace
from neurogait.workspace.data_record import Cache
from neurogait.workspace.git import top_level
from neurogait.workspace.locks import check_git_index, explain_dvc_lock, patiently

_USERS_SITE_CACHE = os.environ.get("DVC_SITE_CACHE_DIR")  # the default is shared between all users


class PushFailed(NeurogaitError):
    """The DVC remote did not take the files."""


@contextmanager
def dvc_repo(workspace: Workspace, config: dict[str, Any] | None = None) -> Iterator[Any]:
    """Yield DVC's `Repo`. Use it in a function that runs `patiently`, to wait for its other users."""
    from dvc.repo import Repo

    if workspace.params_file.exists():
        read_document(workspace.params_file)  # DVC would read it with no limit on its size
    top_level(workspace.root)  # if git refuses the repository, this says why
    with _dvc_at_work(workspace), Repo(str(workspace.root), config=config) as repo:
        if repo.config["core"].get("autostage"):
            check_git_index(workspace.root)
        yield repo


@patiently
def init_dvc(workspace: Workspace) -> None:
    """Make a folder in a git repository the root of a DVC repository that reports nothing to DVC's makers."""
    from dvc.repo import Repo

    check_git_index(workspace.root)  # DVC adds its files to the index
    with _dvc_at_work(workspace):
        subdir = top_level(workspace.root) != workspace.root
        with Repo.init(str(workspace.root), subdir=subdir) as repo, repo.config.edit() as config:
            config["core"].update(analytics=False, check_update=False)


@patiently
def push(workspace: Workspace) -> str | None:
    """Send data and outputs to the default remote, if there is one, and return its name."""
    with dvc_repo(workspace) as repo:
        if not (remote := repo.config["core"].get("remote")):
            return None
        try:
            repo.push()
        except Exception as error:  # each kind of storage raises its own
            explain_dvc_lock(workspace.root, error)
            raise PushFailed(
                f"cannot push to the DVC remote {remote!r}: {error}",
                remedy="Mend the remote and run again, or pass --no-push. Nothing is trained again.",
            ) from error
    return str(remote)


@contextmanager
def _dvc_at_work(workspace: Workspace) -> Iterator[None]:
    """Change to the workspace, since DVC's addresses are relative, and turn DVC's errors into ours."""
    from dvc.exceptions import DvcException

    _prepare_environment(workspace)
    try:
        with chdir(workspace.root):
            yield
    except NeurogaitError:
        raise
    except Exception as error:
        explain_dvc_lock(workspace.root, error)
        if not isinstance(error, DvcException):
            raise
        causes = [str(found) for found in (error, error.__cause__) if found and str(found)]
        raise NeurogaitError(f"DVC failed: {': '.join(causes)}", file=workspace.root) from error


def _prepare_environment(workspace: Workspace) -> None:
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


@dataclass(frozen=True)
class DvcSettings:
    """The few settings that the doctor and the clean-up need."""

    cache: Cache  # at its real path, behind any link
    is_cache_shared: bool  # other workspaces may use it too
    hardlink_lock: bool
    remote: str | None  # the default one's name
    remote_url: str | None  # a folder's is absolute
    remote_endpoint: str | None


def read_settings(workspace: Workspace) -> DvcSettings:
    """Return the settings of the system, the user and the workspace, of which the later ones win.

    They are read from their files, since opening a repository with DVC writes to it.
    """
    users = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "dvc")
    values: dict[str, str] = {}
    for file in (
        Path(os.environ.get("DVC_SYSTEM_CONFIG_DIR") or "/etc/xdg/dvc", "config"),
        Path(os.environ.get("DVC_GLOBAL_CONFIG_DIR") or users, "config"),
        workspace.root / ".dvc" / "config",
        workspace.root / ".dvc" / "config.local",
    ):
        values |= _values(file)
    cache = Path(values.get("cache.dir") or workspace.root / ".dvc" / "cache").resolve()
    remote = values.get("core.remote")
    return DvcSettings(
        Cache(cache),
        is_cache_shared="cache.shared" in values or not cache.is_relative_to(workspace.root.resolve()),
        hardlink_lock=values.get("core.hardlink_lock", "").lower() == "true",
        remote=remote,
        remote_url=values.get(f"remote.{remote}.url"),
        remote_endpoint=values.get(f"remote.{remote}.endpointurl"),
    )


def _values(file: Path) -> dict[str, str]:
    """Return a file's settings under the names that `dvc config` gives them, with absolute paths."""
    values = {}
    for heading, section in _sections(file).items():
        prefix = re.sub(r' +"(.*)"', r".\1", heading.strip("'"))
        for key, value in section.items():
            values[name := f"{prefix}.{key}"] = value
            if key in ("dir", "url") and not re.match(r"\w+://", value):
                values[name] = os.path.normpath(file.parent / Path(value).expanduser())
    return values


def _sections(file: Path) -> dict[str, dict[str, str]]:
    try:
        text = file.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return {}
    parser = configparser.ConfigParser(interpolation=None, strict=False, inline_comment_prefixes="#")
    try:
        parser.read_string("\n".join(line.strip() for line in text.splitlines()))
    except configparser.Error:  # its message quotes the line, which may hold a password
        raise NeurogaitError(
            "is not a valid file of DVC's settings", file=file, remedy="Correct it."
        ) from None
    return {name: {key: value.strip("\"'") for key, value in own.items()} for name, own in parser.items()}
