"""Each store of `neurogait clean`. `tests/system/test_service.py` has the whole command on real retrains."""

import os
import shutil
import time

import optuna
import pytest

from commands import git
from neurogait.cli.arguments import build_parser
from neurogait.cli.upkeep import clean
from neurogait.core.errors import UsageError
from neurogait.core.files import sqlite_url
from neurogait.core.workspace import Workspace, WorkspaceBusy
from neurogait.registry.store import Registry
from neurogait.registry.versions import CONTENT_TAG, FORMAT_TAG
from neurogait.training.study_store import VALUE_NOTE
from neurogait.workspace.cleanup import dvc_cache, stores
from neurogait.workspace.cleanup.sweep import DAY_S, LeftAlone, Sweep
from neurogait.workspace.repository import dvc_repo

GRAPH = """
stages:
  ours:
    cmd: neurogait stage pretend
    deps: [data, seed]
    outs: [model, score]
  theirs:
    cmd: users own
    deps: [seed]
    outs: [export]
"""
CARD = "<!doctype html><title>gait model card</title> of week {}"


def later(workspace, days=40, dry_run=False):
    """A sweep with the default age, some days from now."""
    return Sweep(workspace, 30, dry_run, started=time.time() + days * DAY_S)


def write(path, text="x"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)  # it may be a link into the cache
    path.write_text(text)
    return path


def files(folder):
    return {path for path in folder.rglob("*") if path.is_file()}


def cached(workspace):
    return {path.read_text() for path in files(workspace.root / ".dvc" / "cache" / "files")}


def week(workspace, number, commit=False):
    """Record new data and new outputs with DVC, as a run does."""
    for name in ("data/walk", "seed", "model/weights", "score", "export"):
        write(workspace.root / name, f"{name} {number}")
    write(workspace.root / "model" / "constant", "constant")
    with dvc_repo(workspace) as repo:
        repo.add("data")
        repo.commit(None, force=True)
    if commit:
        git(workspace.root, "add", "--all")
        git(workspace.root, "commit", "-m", f"Week {number}")


@pytest.fixture
def small(tmp_path, monkeypatch):
    """A workspace with DVC and git, whose stages have no code."""
    from dvc.repo import Repo

    workspace = Workspace(tmp_path / "small")
    monkeypatch.setenv("DVC_SITE_CACHE_DIR", str(workspace.state / "dvc"))
    for name, text in (("dvc.yaml", GRAPH), ("params.yaml", "{}"), (".gitignore", ".neurogait\n")):
        write(workspace.root / name, text)
    git(workspace.root, "init")
    Repo.init(str(workspace.root)).close()
    return workspace


def configure(workspace, **cache):
    with dvc_repo(workspace) as repo, repo.config.edit("local") as config:
        config["cache"].update(cache)


def test_only_earlier_outputs_of_our_stages_leave_the_cache(small):
    week(small, 1, commit=True)
    week(small, 2, commit=True)
    git(small.root, "update-ref", "refs/exps/ab/cd/an-experiment", "HEAD")
    week(small, 3)  # no commit and no version names this data
    write(small.root / "data" / "copy", "score 3")
    week(small, 4, commit=True)
    (small.root / "data" / "copy").unlink()
    week(small, 5)
    cache = small.root / ".dvc" / "cache"
    write(cache / "files" / "md5" / "aa" / ("a" * 30), CARD.format(1))
    write(cache / "files" / "md5" / "bb" / ("b" * 30), "a file that someone once added")
    before, everything = cached(small), files(cache)

    assert dvc_cache.free_outputs(later(small, days=20)) == 0
    expected = dvc_cache.free_outputs(later(small, dry_run=True))
    assert files(cache) == everything
    assert dvc_cache.free_outputs(later(small)) == expected

    gone = {text for text in before - cached(small) if not text.startswith("[")}
    assert gone == {"model/weights 1", "score 1", "model/weights 3", CARD.format(1)}
    assert files(cache / "runs") < {path for path in everything if "runs" in path.parts}
    assert dvc_cache.free_outputs(later(small)) == 0
    with dvc_repo(small) as repo:
        assert repo.status() == {}


def test_a_clean_that_was_cut_short_is_finished_by_the_next(small, tmp_path):
    class Stopped(Sweep):
        def remove(self, paths):
            return super().remove(paths[:1])

    for number in range(3):
        week(small, number)
    whole = Workspace(shutil.copytree(small.root, tmp_path / "whole"))
    dvc_cache.free_outputs(later(whole))
    while dvc_cache.free_outputs(Stopped(**vars(later(small)))):
        pass
    assert cached(small) == cached(whole)


@pytest.mark.parametrize("link", ["symlink", "hardlink"])
def test_a_linked_file_that_dvc_has_forgotten_keeps_its_content(small, link):
    configure(small, type=link)
    week(small, 1)
    with dvc_repo(small) as repo:
        repo.checkout(relink=True)
    (small.root / "score").rename(small.root / "old score")
    week(small, 2)
    dvc_cache.free_outputs(later(small))
    assert {"score 1", "score 2"} <= cached(small)
    assert "model/weights 1" not in cached(small)
    assert (small.root / "old score").read_text() == "score 1"


@pytest.mark.parametrize("how", ["setting", "link", "group"])
def test_a_shared_cache_is_left_alone(small, tmp_path, how):
    (outside := tmp_path / "the team's").mkdir()
    if how == "link":
        (small.root / ".dvc" / "cache").symlink_to(outside)
    else:
        configure(small, **{"dir": str(outside)} if how == "setting" else {"shared": "group"})
    with pytest.raises(LeftAlone, match="Other workspaces"):
        dvc_cache.free_outputs(later(small))


def test_a_registry_that_cannot_be_read_holds_up_no_other_store_and_costs_no_data(small):
    week(small, 1)
    week(small, 2)
    write(small.root / "mlflow.db", "This is no database. " * 100)
    card = write(small.state / "cards" / "old.html")
    failed = [outcome.store for outcome in stores.clean(later(small)) if outcome.error]
    assert failed == ["Discarded MLflow runs"]
    assert cached(small) & {"data/walk 1", "score 1"} == {"data/walk 1"}
    assert not card.exists()


def test_the_command_refuses_a_busy_workspace_and_a_negative_age(small):
    command = ["clean", "-C", str(small.root)]
    with small.lock(), pytest.raises(WorkspaceBusy):
        clean(build_parser().parse_args(command))
    with pytest.raises(UsageError, match="0 or more"):
        clean(build_parser().parse_args([*command, "--keep-days=-1"]))


def test_old_working_files_go_and_a_users_files_stay(tmp_path):
    workspace = Workspace(tmp_path)
    names = ["fits/tune@a/key/fit", "representations/key/x", "parsed/gaitpdb/key/x", "dvc/repo/key/hashes/x"]
    names += ["test-cohorts/a/x", "cards/a-1.html", "torn-1-dvc.lock", "logs/old.log", "trash/killed/x"]
    old = {write(workspace.state / name) for name in names}
    names = ["downloads/gaitndd-0123456789ab/x", "../reports/a/.card.12.partial"]
    unfinished = {write(workspace.state / name).resolve() for name in names}
    names = ["downloads/replaced/gaitndd-0123456789ab/x", "logs/open.log", "notes.txt", "fits/tune@a/new/fit"]
    kept = [write(workspace.state / name) for name in names]
    os.utime(kept[-1], (time.time() + 39 * DAY_S,) * 2)

    def free(sweep):
        return stores.free_caches(sweep) + stores.free_leftovers(sweep)

    with kept[1].open():
        assert free(later(workspace, dry_run=True)) > 0
        assert files(tmp_path) == {*old, *unfinished, *kept}
        free(Sweep(workspace, 0, False, started=time.time() + 60))
        assert files(tmp_path) == {*unfinished, *kept}
        free(later(workspace))
    assert files(tmp_path) == set(kept)


def test_only_plain_copies_of_earlier_studies_go(registered_copy):
    storage = optuna.storages.RDBStorage(sqlite_url(registered_copy.studies_file))
    current = set(optuna.get_all_study_names(storage))
    for name in ("earlier", "noted", "someone's"):
        study = optuna.create_study(storage=storage, study_name=name)
        study.add_trial(optuna.trial.create_trial(value=1, user_attrs={"filler": "x" * 50_000}))
        if name != "someone's":
            study.set_user_attr("value", VALUE_NOTE)
    storage.set_study_system_attr(storage.get_study_id_from_name("noted"), "dashboard:note_str:0", "Mine")
    stores.free_studies(later(registered_copy, days=20))
    assert stores.free_studies(later(registered_copy, dry_run=True)) > 40_000
    assert "earlier" in optuna.get_all_study_names(storage)
    assert stores.free_studies(later(registered_copy)) > 40_000
    assert current
    assert set(optuna.get_all_study_names(storage)) == current | {"noted", "someone's"}


def test_only_discarded_runs_that_no_version_refers_to_lose_their_files(registered_copy, tmp_path):
    registry, note = Registry(registered_copy), write(tmp_path / "note.txt")
    champion = registry.resolve()
    with registry.session() as client, registry.fluent_api():
        experiment = client.get_run(champion.run_id).info.experiment_id
        tags = {CONTENT_TAG: "0", "kind": "model"}

        def new_run(tags=tags):
            run = client.create_run(experiment, tags=tags).info.run_id
            model = client.create_logged_model(experiment, "model", source_run_id=run).model_id
            client.log_artifact(run, note)
            client.log_model_artifact(model, note)
            return run, model

        killed, deleted, finished, by_model, by_path = (new_run() for _ in range(5))
        new_run({"kind": "another program's"})
        trial = tags | {"kind": "trial", "mlflow.parentRunId": killed[0]}
        trial = client.create_run(experiment, tags=trial).info.run_id
        client.set_terminated(finished[0])
        client.create_registered_model("by-hand")
        client.create_model_version("by-hand", f"models:/{by_model[1]}")
        client.create_model_version("by-hand", client.get_run(by_path[0]).info.artifact_uri)
        for run in (deleted[0], by_model[0], by_path[0], champion.run_id):
            client.delete_run(run)
        artifacts = registered_copy.root / "mlartifacts"
        before = files(artifacts)

        assert stores.free_runs(later(registered_copy, days=20)) == 0
        assert stores.free_runs(later(registered_copy, dry_run=True)) > 0
        assert files(artifacts) == before
        stores.free_runs(later(registered_copy))
        assert {path.parent.parent.name for path in before - files(artifacts)} == {*killed, *deleted}
        assert {client.get_run(run).info.lifecycle_stage for run in (killed[0], trial)} == {"deleted"}
        client.delete_experiment(experiment)
        stores.free_runs(later(registered_copy))
        freed = {path.parent.parent.name for path in before - files(artifacts)}
        assert freed == {*killed, *deleted, *finished}
    assert registry.load(champion).members


def test_a_version_registered_from_a_copy_keeps_its_run_also_while_it_cannot_be_read(
    registered_copy, tmp_path
):
    registry = Registry(registered_copy)
    original = registry.resolve()
    with registry.model_folder(original) as folder:
        copy = shutil.copytree(folder, tmp_path / "copy")
    before = files(registered_copy.root / "mlartifacts")
    with registry.session() as client:
        client.create_model_version(original.name, copy.as_uri())
        client.delete_model_version(original.name, "1")
        client.delete_run(original.run_id)
        assert stores.free_runs(later(registered_copy)) == 0
        assert registry.card(registry.resolve("2"))

        client.set_model_version_tag(original.name, "2", FORMAT_TAG, "99")
        with pytest.raises(LeftAlone, match=f"what {original.name} version 2 needs"):
            stores.free_runs(later(registered_copy))
        assert files(registered_copy.root / "mlartifacts") == before

        client.delete_model_version(original.name, "2")
        assert stores.free_runs(later(registered_copy)) > 0


@pytest.mark.parametrize("variable", ["MLFLOW_TRACKING_URI", "MLFLOW_REGISTRY_URI"])
def test_a_shared_registry_is_left_alone(tmp_path, monkeypatch, variable):
    monkeypatch.setenv(variable, sqlite_url(tmp_path / "team" / "shared.db"))
    workspace = Workspace(tmp_path / "workspace")
    with pytest.raises(LeftAlone, match="shared"):
        stores.free_runs(later(workspace))
