"""What people do in MLflow itself. Versions 1, 4 and 5 were champion in turn."""

import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from click.testing import CliRunner
from mlflow.cli import cli

import neurogait
from neurogait.cli.main import main
from neurogait.core.errors import NeurogaitError
from neurogait.core.files import write_json
from neurogait.core.workspace import Workspace
from neurogait.registry import history, promotion
from neurogait.registry.connection import RegistryError
from neurogait.registry.contenders import Candidate
from neurogait.registry.judging import new_registry_note
from neurogait.registry.store import Registry
from neurogait.registry.versions import DECISION_FILE, FORMAT_TAG
from neurogait.serving import model_cache
from registry.results import MODEL, NAME, failed, model_folder, moves, revise, run_folder
from support import publish


@pytest.fixture
def client(registry):
    with registry.session() as client, registry.fluent_api():
        yield client


@pytest.fixture
def command(registry, capsys):
    def run(*arguments, status=0):
        capsys.readouterr()
        assert main(["-C", str(registry.workspace.root), *arguments]) == status
        return capsys.readouterr()

    return run


def answer(registry):
    root = registry.workspace.root
    return neurogait.predict(root / "data" / "simulated" / "als1.ts", workspace=root)[0]


def test_an_alias_moved_back_by_hand_is_recorded_and_a_rollback_goes_further_back(registry, client, command):
    client.set_registered_model_alias(MODEL, "champion", "4")
    assert "set in MLflow" in command("models", "--history").out.splitlines()[-1]
    assert registry.model(MODEL).history.unrecorded == []
    assert "version 1 is the champion again, in place of version 4" in command("rollback").out
    assert moves(registry)[-2:] == [("mlflow", 5, 4), ("rollback", 4, 1)]
    assert "never goes forward" in command("rollback", status=1).err


def test_a_rollback_passes_over_what_is_deleted_or_lost_and_says_so(registry, client, command):
    promotion.promote(registry, registry.resolve("4"), "Back.")
    promotion.promote(registry, registry.resolve("5"), "And forth.")
    shutil.rmtree(model_folder(registry, 4))
    said = command("rollback")
    assert ("version 1 is the champion" in said.out, "version 4 has lost" in said.err) == (True, True)

    promotion.promote(registry, registry.resolve("2"), "Why not.")
    promotion.promote(registry, registry.resolve("5"), "Better.")
    client.delete_model_version(MODEL, "2")
    assert command("rollback").err == "Version 2 was deleted.\n"
    assert ("promote", 1, 2) in moves(registry)


@pytest.mark.parametrize("deleted", ["version", "version, run and model"])
def test_a_rolled_back_result_stays_rolled_back_when_it_is_deleted(registry, client, deleted):
    if deleted == "version":
        promotion.rollback(registry, MODEL, "Complaints.")
        client.delete_model_version(MODEL, "5")
    else:
        client.delete_run(registry.resolve("5").run_id)
        client.delete_model_version(MODEL, "5")
        promotion.notice(registry, MODEL)
        client.delete_registered_model(MODEL)
    again = publish(registry.workspace)
    assert (failed(again), again.aliases) == (["not_rolled_back"], ("challenger",))
    assert f"neurogait promote {again.version}" in again.status
    assert promotion.promote(registry, again, "They were wrong.").aliases == ("champion",)


def test_without_a_champion_answers_say_so_and_the_bar_stays(registry, client):
    client.delete_model_version(MODEL, "5")
    said = answer(registry)
    assert said.model == "neurogaitnet-stride-demo"
    assert "its champion alias was deleted in MLflow" in said.warnings[0]
    revise(registry.workspace, "content 6")
    new = publish(registry.workspace)
    assert new.status == "Version 6 passed the gate and is the champion."
    assert new.decision["changes"]["against_version"] == 4
    assert moves(registry)[-2:] == [("mlflow", 5, None), ("gate", None, 6)]


def test_after_garbage_collection_a_run_says_what_is_lost_and_how_to_go_on(registry, client, command):
    client.delete_experiment(client.get_experiment_by_name(MODEL).experiment_id)
    assert publish(registry.workspace).version == 5  # it can still be restored
    stores = ["--backend-store-uri", registry.uri, "--tracking-uri", registry.uri]
    assert CliRunner().invoke(cli, ["gc", *stores]).exit_code == 0
    assert "the run of neurogaitnet-demo version 5 was deleted" in command("card", status=1).err

    revise(registry.workspace, "content 6")
    new = publish(registry.workspace)
    assert failed(new) == ["comparable"]
    assert "the run of neurogaitnet-demo version 5 was deleted in MLflow" in new.status
    command(*new.status.rpartition("run: neurogait ")[2].split())
    assert (answer(registry).model, answer(registry).version) == (MODEL, 6)


def test_a_champion_whose_files_are_gone_is_replaced_by_the_same_result(registry, command):
    shutil.rmtree(run_folder(registry, 5))
    assert (
        publish(registry.workspace).status == "Version 6 passed the gate and replaced version 5 as champion."
    )
    said = command("rollback")
    assert said.err == "Version 5 is the same result as the champion.\n"
    assert "version 4 is the champion again" in said.out


@pytest.mark.parametrize("content", ["[]", '{"format": 99}'])
def test_a_renamed_model_rolls_back_past_a_version_that_does_not_load(registry, client, command, content):
    (model_folder(registry, 4) / "artifacts/model/model.json").write_text(content)
    client.rename_registered_model(MODEL, "gait prod")
    said = command("rollback", "--model", "gait prod")
    assert said.err.startswith("gait prod version 4 cannot be loaded")
    assert "gait prod version 1 is the champion again" in said.out


@pytest.mark.parametrize("how", ["copy", "run", "source of a deleted version"])
def test_a_copy_that_is_registered_by_hand_serves_and_is_rolled_back(registry, client, how):
    first, original = client.get_model_version(MODEL, "1"), registry.resolve("1")
    if how == "copy":
        client.copy_model_version(f"models:/{MODEL}/1", MODEL)
    else:
        client.create_model_version(MODEL, f"runs:/{first.run_id}/model" if how == "run" else first.source)
    if "deleted" in how:
        client.delete_model_version(MODEL, "1")
    client.set_registered_model_alias(MODEL, "champion", "6")

    copy = registry.resolve()
    for field in ("content_hash", "scores", "run_id", "decision", "data_hash", "commit", "columns"):
        assert getattr(copy, field) == getattr(original, field)
    assert "registered by hand" in registry.card(copy)
    assert (answer(registry).model, answer(registry).version) == (MODEL, 6)
    assert promotion.rollback(registry, MODEL, "No.").champion.version == 5
    assert promotion.promote(registry, registry.resolve("6"), "Yes.").aliases == ("champion",)
    assert moves(registry)[2:] == [("gate", 4, 5), ("mlflow", 5, 6), ("rollback", 6, 5), ("promote", 5, 6)]


def test_a_copy_is_no_way_around_the_gate(registry, client):
    client.create_model_version(MODEL, client.get_model_version(MODEL, "3").source)
    with pytest.raises(NeurogaitError, match="can never be promoted"):
        promotion.promote(registry, registry.resolve("6"), "It is another number.")


def test_another_programs_champion_can_be_replaced(registry, client, command, tmp_path):
    (tmp_path / "theirs").mkdir()
    (tmp_path / "theirs" / "MLmodel").write_text("run_id: abc\n")
    for source, said in (
        ("other://a", "cannot be reached"),
        ((tmp_path / "theirs").as_uri(), "holds no model"),
    ):
        client.set_registered_model_alias(
            MODEL, "champion", client.create_model_version(MODEL, source).version
        )
        assert said in answer(registry).warnings[0]
    revise(registry.workspace, "content 8")
    assert failed(publish(registry.workspace)) == ["comparable"]
    assert "version 5 is the champion again, in place of version 7" in command("rollback").out


def test_bad_versions_hide_no_other(registry, client, command):
    client.set_model_version_tag(MODEL, "2", FORMAT_TAG, "4")
    client.delete_model_version_tag(MODEL, "4", "score.balanced_accuracy_low")
    client.set_model_version_tag(MODEL, "3", "columns", "a\nb")
    client.set_model_version_tag(MODEL, "5", "history.mine.action", "looked at it")
    client.set_registered_model_tag(MODEL, f"{history.MOVE_TAG}mine", "nonsense")
    for path in registry.workspace.root.glob(f"mlartifacts/**/{DECISION_FILE}"):
        path.write_text("[]")
    listed = command("models")
    assert [line.split()[1] for line in listed.out.splitlines() if f"{MODEL} " in line] == ["1", "3", "5"]
    assert "version 2 is left out: it has format version 4" in listed.err
    assert "version 4 is left out" in listed.err
    assert answer(registry).version == 5


def test_a_damaged_tag_of_the_gate_is_made_up_for_by_the_stored_decision(registry, client):
    client.delete_model_version_tag(MODEL, "4", "gate.against")
    assert promotion.promote(registry, registry.resolve("4"), "It passed.").decision["against"] == 1


def test_a_server_notices_that_a_champion_was_repaired(registry, client, monkeypatch):
    monkeypatch.setattr(model_cache, "POLL_S", 0)
    client.set_model_version_tag(MODEL, "5", FORMAT_TAG, "99")
    cache = model_cache.ModelCache(registry, None)
    assert "cannot be used" in cache.snapshot().absent
    client.set_model_version_tag(MODEL, "5", FORMAT_TAG, "2")
    assert cache.snapshot().versions[0].name == MODEL


def test_a_served_model_that_is_deleted_and_made_again_is_loaded_again(registered_copy, monkeypatch):
    monkeypatch.setattr(model_cache, "POLL_S", 0)
    cache = model_cache.ModelCache(registry := Registry(registered_copy), MODEL)
    before = cache.model(snapshot := cache.snapshot(), snapshot.versions[0])
    with registry.session() as client:
        client.delete_registered_model(MODEL)
    revise(registered_copy, "other")
    assert publish(registered_copy).version == 1
    snapshot = cache.snapshot()
    assert cache.model(snapshot, snapshot.versions[0]) is not before


@pytest.mark.parametrize("alias_moved", [False, True])
def test_a_move_that_was_cut_short_counts_only_if_the_alias_moved(registry, client, alias_moved):
    before, planned = (
        moves(registry),
        registry.model(MODEL).history.next_move("rollback", 4, "", "me", "Why."),
    )
    client.set_registered_model_tag(MODEL, history.PLANNED_TAG, planned.as_tag())
    if alias_moved:
        client.set_registered_model_alias(MODEL, "champion", "4")
    assert moves(registry) == before + [("rollback", 5, 4)] * alias_moved
    assert promotion.rollback(registry, MODEL, "Now.").champion.version == (1 if alias_moved else 4)
    assert history.PLANNED_TAG not in registry.model(MODEL).tags


def test_a_claim_is_waited_for_until_it_is_stale(registry, client, monkeypatch):
    client.set_registered_model_tag(MODEL, f"{promotion.CLAIM_TAG}theirs", "another-machine 1")
    with (
        pytest.raises(RegistryError, match="other commands keep changing"),
        promotion.claimed(registry, MODEL, False),
    ):
        pass
    monkeypatch.setattr(promotion, "STALE_AFTER_S", 0.1)
    with promotion.claimed(registry, MODEL) as confirm:
        confirm()
        with (
            promotion.claimed(registry, MODEL),
            pytest.raises(RegistryError, match="another command went ahead"),
        ):
            confirm()
    assert [key for key in registry.model(MODEL).tags if key.startswith(promotion.CLAIM_TAG)] == []


def test_contenders_for_a_claim_take_turns(registry, client):
    inside = []

    def contend(number):
        with promotion.claimed(registry, MODEL):
            inside.append(number)
            time.sleep(0.05)
            inside.append(number)

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(contend, range(3)))
    assert inside[::2] == inside[1::2]


def test_a_clone_hears_that_its_registry_is_new(registered, tmp_path):
    clone = Workspace(shutil.copytree(registered.root, tmp_path / "a", ignore=shutil.ignore_patterns("ml*")))
    registry, candidate = Registry(clone), Candidate(clone, NAME)
    version, pulled = (
        replace(Registry(registered).resolve(), decision=None),
        candidate.reports / "registration.json",
    )
    assert new_registry_note(registry, candidate, version) == ""
    write_json(pulled, {"name": MODEL, "version": 3})
    note = new_registry_note(registry, candidate, version)
    assert "This registry is new" in note
    assert "MLFLOW_TRACKING_URI" in note
    pulled.unlink()
    outputs = [{"path": f"reports/{NAME}/registration.json", "size": 900}]
    write_json(clone.root / "dvc.lock", {"stages": {f"card@{NAME}": {"outs": outputs}}})
    assert new_registry_note(registry, candidate, version) == note
