"""Train a registered version again, from its recorded commit, data hash and parameters."""

import json
import os
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.files import write_bytes, write_text
from neurogait.core.params_file import load_params
from neurogait.core.workspace import Workspace
from neurogait.evaluation.schema import parse_evaluation, read_evaluation
from neurogait.evaluation.schema.background import Lineage
from neurogait.registry.run_record import RECIPE
from neurogait.registry.store import Registry
from neurogait.registry.versions import Version
from neurogait.stages.graph_file import ON_DEMAND, stages_of, upgrade_graph
from neurogait.stages.launcher import stage_launcher
from neurogait.training.experiments import needed_datasets
from neurogait.workspace.data_record import Cache, dataset_of, record_text
from neurogait.workspace.git import git, has_commit, is_shallow, top_level
from neurogait.workspace.locks import patiently
from neurogait.workspace.repository import dvc_repo, init_dvc
from neurogait.workspace.reproduction import Reproducer


def rebuild(source: Workspace, registry: Registry, version: Version, folder: Path) -> None:
    """Train a version again in a new clone, and raise an error unless it has the same content hash.

    Nothing is reused but the raw data.
    """
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UsageError("is not empty", file=folder, remedy="Name a new folder.")
    clone = check_out(source, version, folder.resolve())
    for name in RECIPE:
        write_bytes(clone.root / name, registry.artifact(version, f"recipe/{name}"))
    (clone.root / ON_DEMAND).unlink(missing_ok=True)
    params = load_params(clone.params_file, [f"default_experiments=[{version.experiment}]"])
    restore_data(source, clone, version, needed_datasets(params.experiments[version.experiment]))

    if (clone.root / "src" / "neurogait").is_dir():  # a checkout of neurogait: run the commit's own code
        os.environ["PYTHONPATH"] = os.pathsep.join(str(clone.root / part) for part in ("src", "flows"))
    else:
        upgrade_graph(clone)
    clone.state.mkdir(exist_ok=True)
    stages = Reproducer(clone)
    with stage_launcher(clone.root):
        own = stages_of(clone, version.experiment)
        for address in ("setup", *(stage.address for stage in own.values())):
            stages.reproduce(address, force=True)
    evaluation = read_evaluation(clone.reports(version.experiment) / "evaluation.json")
    if version.content_hash != evaluation.lineage.content_hash:
        then = parse_evaluation(json.loads(registry.artifact(version, "evaluation.json"))).lineage
        remedy = _why_different(version, then, evaluation.lineage)
        raise NeurogaitError(f"the rebuilt model differs from {version}", file=folder, remedy=remedy)


def check_out(source: Workspace, version: Version, folder: Path) -> Workspace:
    """Clone the repository at the version's commit, and return the workspace in the clone."""
    if version.commit is None:
        raise NeurogaitError(f"{version} was trained outside any git commit")
    top = top_level(source.root)
    if not top or not has_commit(top, version.commit):
        raise _missing_commit(top, version)
    git(top, "clone", "--quiet", "--no-checkout", "--", ".", str(folder))
    if not has_commit(folder, version.commit):  # the clone of a shallow clone has only its branches
        git(folder, "fetch", "--quiet", "--update-shallow", "origin", version.commit)
    git(folder, "checkout", "--quiet", "--detach", version.commit)
    clone = Workspace(folder / git(source.root, "rev-parse", "--show-prefix"))
    if not (clone.root / ".dvc" / "config").exists():  # it was not yet committed to a larger repository
        clone.root.mkdir(parents=True, exist_ok=True)
        init_dvc(clone)
    # The committed settings may name a cache that a team shares.
    write_text(clone.root / ".dvc" / "config.local", "[cache]\n    dir = cache\n    type = copy\n")
    return clone


def _missing_commit(top: Path | None, version: Version) -> NeurogaitError:
    cause = f"{version} was trained at the commit {version.commit}"
    if not top:
        remedy = "Rebuild it in a clone of the repository that trained it."
        return NeurogaitError(f"{cause}, and this workspace is in no git repository", remedy=remedy)
    if is_shallow(top):
        remedy = "Run `git fetch --unshallow`, then rebuild again."
        return NeurogaitError(f"{cause}, which this shallow clone lacks", remedy=remedy)
    return NeurogaitError(
        f"{cause}, which is not in this repository. It was never pushed, or a rebase has replaced it",
        remedy=f"Run `git fetch origin {version.commit}`, or fetch it from the clone that trained it.",
    )


def _why_different(version: Version, then: Lineage, now: Lineage) -> str:
    if version.dirty:
        return "Its code had uncommitted changes."
    if then.training_code != now.training_code:
        return (
            f"It was trained by other code ({then.training_code}, and now {now.training_code}). "
            f"Rebuild it with the neurogait that was installed on {version.created[:10]}."
        )
    return "Compare the libraries in the two cards. Another kind of processor also changes the last digits."


@patiently
def restore_data(source: Workspace, clone: Workspace, version: Version, needed: Collection[str]) -> None:
    """Restore the data from the source's cache, which has a remote's layout, and the rest from its remote.

    It is enough that the needed data sets can be had: `data.dvc` may list others that were never pulled.
    """
    # The recipe has the workspace's data.dvc, which earlier releases did not always bring up to date.
    write_text(clone.root / "data.dvc", record_text(version.data_hash))
    with dvc_repo(source) as repo:
        stored = Cache.of(repo)
        remotes = [{"url": str(stored.folder)}]
        if default := repo.config["core"].get("remote"):
            remotes.append(dict(repo.config["remote"][default]))
    cache = Cache(clone.root / ".dvc" / "cache")
    if stored.has(version.data_hash):  # DVC does not fetch a folder's list without all of its files
        write_bytes(cache.file(version.data_hash), stored.file(version.data_hash).read_bytes())
    for remote in remotes:
        with suppress(NeurogaitError), dvc_repo(clone, config={"remote": {"source": remote}}) as repo:
            repo.fetch(["data.dvc"], remote="source")
        listing = cache.listing(version.data_hash) or {}
        incomplete = {dataset_of(name) for name, md5 in listing.items() if not cache.has(md5)}
        if listing and not incomplete:
            break
    if not listing or not incomplete.isdisjoint(needed):
        raise NeurogaitError(
            f"the data of {version} ({version.data_hash}) "
            "is neither in DVC's cache nor on its default remote",
            remedy="Restore .dvc/cache from a backup. `dvc gc` removes data that no commit names.",
        )
    whole = sorted(f"data/{name}" for name in set(map(dataset_of, listing)) - incomplete)
    with dvc_repo(clone) as repo:
        repo.checkout(whole if incomplete else ["data.dvc"])
