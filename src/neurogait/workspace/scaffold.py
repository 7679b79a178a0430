"""Make a workspace from the installed package."""

import io
import sys
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from ruamel.yaml import YAML

from neurogait.core.errors import UsageError
from neurogait.core.files import write_text
from neurogait.core.params_file import load_params
from neurogait.core.workspace import Workspace
from neurogait.training.parameter_checks import checked_params
from neurogait.workspace.data_record import NO_FILES, record_text
from neurogait.workspace.git_repository import git, succeeds, top_level
from neurogait.workspace.patient_lock import git_index_obstacle, wait_until_free
from neurogait.workspace.repository import dvc_at_work

# Stored under other names, or DVC and git would act on them inside neurogait's own checkout.
FILES = {
    "graph.yaml": "dvc.yaml",
    "defaults.yaml": "params.yaml",
    "deployments.yaml": "prefect.yaml",
    "ignore.txt": ".gitignore",
}
_ADDED_LATER = ("data.dvc", "dvc.lock")


def create_workspace(folder: Path, own_repository: bool = False) -> Workspace:
    """Make a workspace in a new folder, or in one whose files it need not overwrite.

    It joins the git repository that holds the folder, and commits nothing there. It gets a repository of
    its own if there is none, if that one ignores the folder, or with `own_repository`.
    """
    workspace = Workspace(folder.resolve())
    if folder.exists() and not folder.is_dir():
        raise UsageError("is a file", file=folder, remedy="Name a new or empty folder.")
    for name in ("dvc.yaml", "params.yaml", "prefect.yaml", ".dvc"):
        if (folder / name).exists():
            raise UsageError(f"already has {name}", file=folder, remedy="Name a new or empty folder.")
    workspace.data.mkdir(parents=True, exist_ok=True)
    top = None if own_repository else top_level(workspace.root)
    if top and top != workspace.root and _is_ignored(workspace, ".dvc/config"):
        print(f"The git repository {top} ignores this folder, so it gets one of its own.", file=sys.stderr)
        top = None
    if top is None:
        git(folder, "init", "--quiet")
    # A larger repository may have a pattern such as *.lock.
    ignored = [name for name in (*FILES.values(), *_ADDED_LATER) if _is_ignored(workspace, name)]
    init_dvc(workspace)
    for stored, name in FILES.items():
        kept = (folder / name).read_text(encoding="utf-8") + "\n" if (folder / name).exists() else ""
        exceptions = "".join(f"!/{one}\n" for one in ignored) if name == ".gitignore" else ""
        write_text(folder / name, kept + _shipped(stored) + exceptions)
    # `dvc exp run` starts from a commit, and with --temp or --queue it takes only the files that git tracks.
    if not (record := folder / "data.dvc").exists():
        write_text(record, record_text(NO_FILES))
    if top is None:
        git(folder, "add", "--", ".dvc", ".dvcignore", record.name, *FILES.values())
        options = ("--quiet", "--no-verify", "--no-gpg-sign")
        git(folder, *_identity(folder), "commit", *options, "-m", "Create a neurogait workspace")
    return workspace


def init_dvc(workspace: Workspace) -> None:
    """Make a folder in a git repository the root of a DVC repository that reports nothing to DVC's makers."""
    from dvc.repo import Repo

    wait_until_free(lambda: git_index_obstacle(workspace.root))  # DVC adds its files to the index
    with dvc_at_work(workspace):
        subdir = top_level(workspace.root) != workspace.root
        with Repo.init(str(workspace.root), subdir=subdir) as repo, repo.config.edit() as config:
            config["core"].update(analytics=False, check_update=False)


def _is_ignored(workspace: Workspace, name: str) -> bool:
    return succeeds(workspace.root, "check-ignore", "--quiet", "--", name)


def adopt_experiments(workspace: Workspace, requested: Sequence[str]) -> None:
    """Copy in the requested experiments that the package ships and `params.yaml` lacks."""
    try:
        own = load_params(workspace.params_file).experiments
    except UsageError:  # the run reports it, unless its -S mends it
        return
    if not (absent := [name for name in dict.fromkeys(requested) if name not in own]):
        return
    yaml = YAML()
    yaml.width = 120
    shipped = yaml.load(_shipped("defaults.yaml"))["experiments"]
    for name in absent:
        if name in shipped:
            yaml.dump(shipped[name], entry := io.StringIO())
            # Without comments: those at an entry's end belong to the next one.
            lines = [line for line in entry.getvalue().splitlines(True) if not line.lstrip().startswith("#")]
            checked_params(workspace.params_file, [f"experiments.{name}={''.join(lines)}"])
            print(f"Copied the experiment {name} from the package into params.yaml.", file=sys.stderr)


def _shipped(stored: str) -> str:
    return (files("neurogait.workspace") / "scaffold_files" / stored).read_text(encoding="utf-8")


def _identity(folder: Path) -> list[str]:
    if all(succeeds(folder, "var", f"GIT_{role}_IDENT") for role in ("AUTHOR", "COMMITTER")):
        return []
    return ["-c", "user.name=neurogait", "-c", "user.email=neurogait@localhost"]
