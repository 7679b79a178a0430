"""Train a registered version again, from its recorded commit, data hash and parameters."""

import json
import os
from pathlib import Path

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.files import write_bytes
from neurogait.core.params_file import load_params
from neurogait.core.workspace import Workspace
from neurogait.evaluation.schema import parse_evaluation, read_evaluation
from neurogait.evaluation.schema.building import Lineage
from neurogait.registry.run_record import RECIPE
from neurogait.registry.store import Registry
from neurogait.registry.versions import Version
from neurogait.stages.launcher.starting import stage_launcher
from neurogait_flows import graph, reproduction
from neurogait_flows.git_repository import git
from neurogait_flows.repository import dvc_repo


def rebuild(source: Workspace, registry: Registry, version: Version, folder: Path) -> None:
    """Train a version again in a new clone, and raise an error unless it has the same content hash.

    Nothing is reused but the raw data.
    """
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UsageError("is not empty", file=folder, remedy="Name a new folder.")
    if version.commit is None:
        raise NeurogaitError(f"{version} was trained outside any git commit")
    clone = Workspace(folder.resolve())
    git(source.root, "clone", "--quiet", "--no-checkout", "--", ".", str(clone.root))
    git(clone.root, "checkout", "--quiet", "--detach", version.commit)
    for name in RECIPE:
        write_bytes(clone.root / name, registry.artifact(version, f"recipe/{name}"))
    (clone.root / graph.ON_DEMAND).unlink(missing_ok=True)
    load_params(clone.params_file, [f"default_experiments=[{version.experiment}]"])
    _restore_data(source, clone, version)

    if (clone.root / "src" / "neurogait").is_dir():  # a checkout of neurogait: run the commit's own code
        os.environ["PYTHONPATH"] = os.pathsep.join(str(clone.root / part) for part in ("src", "flows"))
    clone.state.mkdir(exist_ok=True)
    stages = reproduction.Reproducer(clone)
    with stage_launcher(clone):
        (own,) = graph.stages_of(clone, [version.experiment]).values()
        for address in ("setup", *(stage.address for stage in own.values())):
            stages.reproduce(address, force=True)
    evaluation = read_evaluation(clone.reports(version.experiment) / "evaluation.json")
    if version.content_hash not in (evaluation.lineage.content_hash, evaluation.lineage.fit_hash):
        then = parse_evaluation(json.loads(registry.artifact(version, "evaluation.json"))).lineage
        remedy = _why_different(version, then, evaluation.lineage)
        raise NeurogaitError(f"the rebuilt model differs from {version}", file=folder, remedy=remedy)


def _why_different(version: Version, then: Lineage, now: Lineage) -> str:
    if version.dirty:
        return "Its code had uncommitted changes."
    if then.training_code != now.training_code:
        return (
            f"It was trained by other code ({then.training_code}, and now {now.training_code}). "
            f"Rebuild it with the neurogait that was installed on {version.created[:10]}."
        )
    return "Compare the libraries in the two cards. Another kind of processor also changes the last digits."


def _restore_data(source: Workspace, clone: Workspace, version: Version) -> None:
    """Restore the data from the source's cache, which has a remote's layout, or else from its remote."""
    with dvc_repo(source) as repo:
        remotes = [{"url": repo.config["cache"].get("dir") or str(source.root / ".dvc" / "cache")}]
        if default := repo.config["core"].get("remote"):
            remotes.append(dict(repo.config["remote"][default]))
    for remote in remotes:
        try:
            with dvc_repo(clone, config={"remote": {"source": remote}}) as repo:
                repo.pull(["data.dvc"], remote="source")
        except NeurogaitError:
            continue
        return
    raise NeurogaitError(
        f"the data of {version} ({version.data_hash}) is neither in DVC's cache nor on its default remote",
        remedy="Restore .dvc/cache from a backup. `dvc gc` removes data that no commit names.",
    )
