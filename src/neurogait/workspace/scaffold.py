"""Make a workspace or the demo from the installed package, and add shipped experiments to one."""

import io
import shutil
import sys
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from ruamel.yaml import YAML

from neurogait.core.errors import UsageError
from neurogait.core.files import write_text
from neurogait.core.params_file import load_params
from neurogait.core.workspace import Workspace
from neurogait.datasets.releases import is_simulated
from neurogait.training.parameter_checks import checked_params, prepare_experiments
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
        write_text(folder / name, kept + _shipped(stored) + exceptions)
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


def resolve_experiments(
    workspace: Workspace, requested: Sequence[str], task: str | None = None, overrides: Sequence[str] = ()
) -> list[str]:
    """Return the experiments that a command or a flow is to run: the requested ones, or else the defaults.

    `params.yaml` first gets the entries that it lacks, the `-S` overrides, and any copies for `--task`.
    """
    _adopt(workspace, requested)
    return prepare_experiments(workspace.params_file, requested, task, overrides)


def _adopt(workspace: Workspace, requested: Sequence[str]) -> list[str]:
    """Copy in the requested experiments that the package ships and `params.yaml` lacks, and return them."""
    try:
        own = load_params(workspace.params_file).experiments
    except UsageError:  # the run reports it, unless its -S mends it
        return []
    if not (absent := [name for name in dict.fromkeys(requested) if name not in own]):
        return []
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
    return [name for name in absent if name in shipped]


def _shipped(stored: str) -> str:
    return (files("neurogait.workspace") / "scaffold_files" / stored).read_text(encoding="utf-8")


def _identity(folder: Path) -> list[str]:
    """Return git's options for an author, if the user has none."""
    if all(succeeds(folder, "var", f"GIT_{role}_IDENT") for role in ("AUTHOR", "COMMITTER")):
        return []
    return ["-c", "user.name=neurogait", "-c", "user.email=neurogait@localhost"]


def demo_workspace(folder: Path, requested: Sequence[str] = ()) -> Workspace:
    """Return the demo's workspace, in which every experiment trains on simulated people.

    It is made if the folder is new or empty. No other workspace is ever taken over.
    """
    if not is_simulated(folder / "data" / DEMO_DATASET):
        _create_demo(folder)
    workspace = Workspace(folder.resolve())
    with workspace.lock():
        if adopted := _adopt(workspace, requested):
            _simulate(workspace, adopted)
    return workspace


def _create_demo(folder: Path) -> None:
    from neurogait.datasets.simulated.writer import write_cohort  # it imports pandas

    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UsageError("is not empty, and is not a demo", file=folder, remedy="Name a new folder.")
    folder = folder.resolve()
    partial = folder.with_name(f".{folder.name}.partial")
    shutil.rmtree(partial, ignore_errors=True)
    workspace = create_workspace(partial, own_repository=True)
    _simulate(workspace, list(load_params(workspace.params_file, ["budget=smoke"]).experiments))
    write_cohort(workspace.data / DEMO_DATASET)
    partial.replace(folder)


def _simulate(workspace: Workspace, names: Sequence[str]) -> None:
    """Give experiments the simulated people alone. Those are of one study, and the demo fetches nothing."""
    entries = load_params(workspace.params_file).experiments
    overrides = [f"experiments.{name}.datasets=[{DEMO_DATASET}]" for name in names]
    overrides += [f"experiments.{name}.external=null" for name in names if entries[name].external]
    overrides += [f"experiments.{name}.test_on=[]" for name in names if entries[name].test_on]
    load_params(workspace.params_file, overrides)
