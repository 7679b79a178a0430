"""Make a workspace or the demo from the installed package."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from neurogait.core.errors import UsageError
from neurogait.core.files import atomic_folder, write_text
from neurogait.core.params_file import read_document
from neurogait.core.workspace import Workspace
from neurogait.datasets.releases import is_simulated
from neurogait.training.chosen import absent_experiments
from neurogait.training.parameter_checks import checked_params
from neurogait.workspace.data_record import NO_FILES, record_text
from neurogait.workspace.git import git, succeeds, top_level
from neurogait.workspace.repository import init_dvc

# Stored under other names, or DVC and git would act on them inside neurogait's own checkout.
FILES = {
    "graph.yaml": "dvc.yaml",
    "defaults.yaml": "params.yaml",
    "deployments.yaml": "prefect.yaml",
    "ignore.txt": ".gitignore",
}
SHIPPED = Path(__file__).parent / "scaffold_files"
DEFAULT_PARAMS = SHIPPED / "defaults.yaml"
_ADDED_LATER = ("data.dvc", "dvc.lock")
DEMO_DATASET = "simulated"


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
        write_text(folder / name, kept + (SHIPPED / stored).read_text(encoding="utf-8") + exceptions)
    # `dvc exp run` starts from a commit, and with --temp or --queue it takes only the files that git tracks.
    if not (record := folder / "data.dvc").exists():
        write_text(record, record_text(NO_FILES))
    if top is None:
        git(folder, "add", "--", ".dvc", ".dvcignore", record.name, *FILES.values())
        options = ("--quiet", "--no-verify", "--no-gpg-sign")
        git(folder, *_identity(folder), "commit", *options, "-m", "Create a neurogait workspace")
    return workspace


def _is_ignored(workspace: Workspace, name: str) -> bool:
    return succeeds(workspace.root, "check-ignore", "--quiet", "--", name)


def _identity(folder: Path) -> list[str]:
    """Return git's options for an author, if the user has none."""
    if all(succeeds(folder, "var", f"GIT_{role}_IDENT") for role in ("AUTHOR", "COMMITTER")):
        return []
    return ["-c", "user.name=neurogait", "-c", "user.email=neurogait@localhost"]


def demo_workspace(folder: Path, requested: Sequence[str] = (), overrides: Sequence[str] = ()) -> Workspace:
    """Return the demo's workspace, in which every experiment trains on simulated people.

    It is made if the folder is new or empty. No other workspace is ever taken over. It gets the shipped
    experiments that `requested` and `overrides` name.
    """
    if not is_simulated(folder / "data" / DEMO_DATASET):
        _create_demo(folder)
    workspace = Workspace(folder.resolve())
    with workspace.lock():
        if added := absent_experiments(workspace.params_file, requested, overrides):
            checked_params(workspace.params_file, _simulating(added), added)
    return workspace


def _create_demo(folder: Path) -> None:
    from neurogait.datasets.simulated.writer import write_cohort  # it imports pandas

    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UsageError("is not empty, and is not a demo", file=folder, remedy="Name a new folder.")
    with atomic_folder(folder.resolve()) as partial:
        workspace = create_workspace(partial, own_repository=True)
        entries = read_document(workspace.params_file)["experiments"]
        checked_params(workspace.params_file, ["budget=smoke", *_simulating(entries)])
        write_cohort(workspace.data / DEMO_DATASET)


def _simulating(entries: Mapping[str, Any]) -> list[str]:
    """Return overrides that give experiments the simulated people alone, so that the demo fetches nothing."""
    values = {"datasets": f"[{DEMO_DATASET}]", "external": "null", "test_on": "[]"}
    return [
        f"experiments.{name}.{key}={value}"
        for name, entry in entries.items()
        for key, value in values.items()
        if entry.get(key)
    ]
