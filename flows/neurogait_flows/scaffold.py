"""Make a workspace from the installed package."""

import io
import sys
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from ruamel.yaml import YAML

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.files import write_text
from neurogait.core.params_file import load_params
from neurogait.core.workspace import Workspace
from neurogait.training.parameter_checks import checked_params
from neurogait_flows.git_repository import git
from neurogait_flows.repository import dvc_repo, prepare_environment

# Stored under other names, or DVC and git would act on them inside neurogait's own checkout.
FILES = {
    "graph.yaml": "dvc.yaml",
    "defaults.yaml": "params.yaml",
    "deployments.yaml": "prefect.yaml",
    "ignore.txt": ".gitignore",
}


def create_workspace(folder: Path) -> Workspace:
    """Make a workspace in a new folder, or in one whose files it need not overwrite."""
    import dvc.repo

    workspace = Workspace(folder.resolve())
    if folder.exists() and not folder.is_dir():
        raise UsageError("is a file", file=folder, remedy="Name a new or empty folder.")
    for name in ("dvc.yaml", "params.yaml", "prefect.yaml", ".dvc"):
        if (folder / name).exists():
            raise UsageError(f"already has {name}", file=folder, remedy="Name a new or empty folder.")
    workspace.data.mkdir(parents=True, exist_ok=True)
    fresh = not (folder / ".git").exists()
    if fresh:
        git(folder, "init", "--quiet")
    prepare_environment(workspace)
    dvc.repo.Repo.init(str(workspace.root)).close()
    with dvc_repo(workspace) as repo, repo.config.edit() as config:
        config["core"].update(analytics=False, check_update=False)
    for stored, name in FILES.items():
        kept = (folder / name).read_text(encoding="utf-8") + "\n" if (folder / name).exists() else ""
        write_text(folder / name, kept + _shipped(stored))
    if fresh:  # `dvc exp run` needs a commit to start from
        git(folder, "add", "--", ".dvc", ".dvcignore", *FILES.values())
        git(
            folder,
            *_identity(folder),
            "commit",
            "--quiet",
            "--no-verify",
            "-m",
            "Create a neurogait workspace",
        )
    return workspace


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
    return (files("neurogait_flows") / "scaffold_files" / stored).read_text(encoding="utf-8")


def _identity(folder: Path) -> list[str]:
    try:
        git(folder, "var", "GIT_COMMITTER_IDENT")
    except NeurogaitError:
        return ["-c", "user.name=neurogait", "-c", "user.email=neurogait@localhost"]
    return []
