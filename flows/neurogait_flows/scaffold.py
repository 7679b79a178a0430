"""Make a workspace from the installed package."""

from importlib.resources import files
from pathlib import Path

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.files import write_text
from neurogait.core.workspace import Workspace
from neurogait_flows.repository import dvc_repo, git, prepare_environment

# Stored under other names, or DVC and git would act on them inside neurogait's own checkout.
FILES = {
    "graph.yaml": "dvc.yaml",
    "defaults.yaml": "params.yaml",
    "deployments.yaml": "prefect.yaml",
    "ignore.txt": ".gitignore",
}


def create_workspace(folder: Path) -> Workspace:
    """In a new folder, or in one whose files it need not overwrite."""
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
        text = (files("neurogait_flows") / "scaffold_files" / stored).read_text(encoding="utf-8")
        kept = (folder / name).read_text(encoding="utf-8") + "\n" if (folder / name).exists() else ""
        write_text(folder / name, kept + text)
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


def _identity(folder: Path) -> list[str]:
    try:
        git(folder, "var", "GIT_COMMITTER_IDENT")
    except NeurogaitError:
        return ["-c", "user.name=neurogait", "-c", "user.email=neurogait@localhost"]
    return []
