"""Ask git about the repository that holds a workspace. That may be a larger one, above its folder."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

from neurogait.core.errors import NeurogaitError
from neurogait.core.secrets import without_secrets
from neurogait.core.workspace import Workspace

# What a workspace keeps in git. Of `reports`, git ignores all but the metrics.
VERSIONED = (
    ".dvc",
    ".dvcignore",
    ".gitignore",
    "data.dvc",
    "dvc.lock",
    "dvc.yaml",
    "on-demand",
    "params.yaml",
    "prefect.yaml",
    "reports",
)
# A git hook sets these, and they would turn every command to the hook's repository. DVC ignores them too.
_REDIRECTIONS = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR")


class GitFailed(NeurogaitError):
    """Git works here, but the command failed or answered no."""


def git(folder: os.PathLike[str], *arguments: str) -> str:
    """Run git and return its output. A command that only reads neither locks the index nor writes it."""
    environment = {name: value for name, value in os.environ.items() if name not in _REDIRECTIONS}
    try:
        done = subprocess.run(
            ["git", *arguments],
            cwd=folder,
            env=environment | {"GIT_OPTIONAL_LOCKS": "0", "LC_ALL": "C"},
            capture_output=True,
            encoding="utf-8",
            errors="surrogateescape",
            check=False,
        )
    except FileNotFoundError:
        raise NeurogaitError("git is not installed", remedy="Install it: DVC needs it.") from None
    if not done.returncode:
        return done.stdout.rstrip()
    if "safe.directory" in done.stderr:
        command = re.search(r"git config .*safe\.directory.*", done.stderr)
        raise NeurogaitError(
            "git refuses this repository, because another user owns it (dubious ownership)",
            file=folder,
            remedy=f"Run as its owner. Or, if you trust it: {command[0] if command else 'set safe.directory'}"
            "\nFor an account without a home folder, run that as root with --system in place of --global.",
        )
    raise GitFailed(f"git failed: {without_secrets(done.stderr.strip())}", file=folder)


def succeeds(folder: os.PathLike[str], *arguments: str) -> bool:
    try:
        git(folder, *arguments)
    except GitFailed:
        return False
    return True


def top_level(folder: Path) -> Path | None:
    """Return the root of the working tree that holds a folder, or None if there is none."""
    try:
        return Path(git(folder, "rev-parse", "--show-toplevel"))
    except GitFailed as error:
        if "not a git repository (or any" in error.cause:
            return None
        raise


def has_commit(folder: Path, commit: str) -> bool:
    return succeeds(folder, "cat-file", "-e", f"{commit}^{{commit}}")


def is_shallow(folder: Path) -> bool:
    return git(folder, "rev-parse", "--is-shallow-repository") == "true"


def current_commit(workspace: Workspace) -> tuple[str | None, bool]:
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


def uncommitted(workspace: Workspace) -> list[str]:
    """Return those of the workspace's versioned files and folders that differ from the last commit."""
    if not top_level(workspace.root):
        return []
    prefix = git(workspace.root, "rev-parse", "--show-prefix")
    options = ("--porcelain", "-z", "--no-renames", "--untracked-files=all")
    lines = git(workspace.root, "status", *options, "--", *VERSIONED).split("\0")
    return sorted({line[3:].removeprefix(prefix).partition("/")[0] for line in lines if line})


def commit_command(workspace: Workspace, names: list[str], message: str) -> str:
    """Return the shell command, for the current folder, that commits these files of the workspace."""
    here = Path.cwd()
    folder = workspace.root.relative_to(here) if workspace.root.is_relative_to(here) else workspace.root
    program = ["git"] if workspace.root == here else ["git", "-C", str(folder)]
    return f"{shlex.join([*program, 'add', *names])} && {shlex.join([*program, 'commit', '-m', message])}"
