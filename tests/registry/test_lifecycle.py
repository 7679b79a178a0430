"""Registering, promoting and rolling back, in a real MLflow store."""

import json
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.params import Gate
from neurogait.core.workspace import Workspace
from neurogait.evaluation.predictions import Predictions
from neurogait.inference.model import TrainedModel
from neurogait.registry import history, judging, packaging, promotion, publishing
from neurogait.registry.connection import RegistryError
from neurogait.registry.contenders import Candidate, Champion
from neurogait.registry.store import Registry
from neurogait.registry.versions import FORMAT_TAG
from registry.results import MODEL, NAME, failed, revise, run_folder
from support import finished_experiment, publish

ORIGIN = publishing.Origin("abc123", False, "hash.dir")


def run_names(registry):
    with registry.session() as client:
        runs = client.search_runs([client.get_experiment_by_name(MODEL).experiment_id])
    return sorted(run.info.run_name for run in runs)


def test_a_run_holds_its_scores_trials_and_recipe(registered):
    registry, candidate = Registry(registered), Candidate(registered, NAME)
    version = registry.resolve()
    with registry.session() as client:
        metrics = client.get_run(version.run_id).data.metrics
    assert (version.name, version.version, version.aliases) == (MODEL, 1, ("champion",))
    assert version.scores == candidate.evaluation.subject
    assert metrics["subject.auc"] == pytest.approx(version.scores["auc"], abs=1e-6)
    assert run_names(registry) == [NAME, "trial 0", "trial 1"]
    assert registry.artifact(version, "recipe/params.yaml") == registered.params_file.read_bytes()
    assert registry.load(version).spec == candidate.model.spec


def test_the_same_content_is_registered_once(registered_copy):
    registry = Registry(registered_copy)
    before = registry.versions(), run_names(registry)
    assert publish(registered_copy) == before[0][0]
    assert (registry.versions(), run_names(registry)) == before


def test_the_reload_check_notices_other_weights(registered):
    registry, candidate = Registry(registered), Candidate(registered, NAME)
    model = candidate.model
    with registry.model_folder(registry.resolve()) as folder, registry.fluent_api():
        assert packaging.reload_gap(candidate, folder) < 1e-9
        other = model.members[0] | {"neurogaitnet:network.19.bias": np.arange(4, dtype="f4")}
        vars(candidate)["model"] = TrainedModel(model.spec, [other])
        assert packaging.reload_gap(candidate, folder) > 0.01


def test_the_gate_keeps_its_reasons_and_references_find_versions(registry):
    versions = registry.versions(MODEL)
    assert [version.decision["promoted"] for version in versions] == [True, False, False, True, True]
    assert [version.decision["against"] for version in versions] == [None, 1, 1, 1, 4]
    assert "not above chance" in versions[1].status
    assert "has been replaced" in versions[3].status
    assert registry.aliases()[MODEL] == {"champion": 5}
    for reference in ("2", "v2", f"{MODEL}/2", f"{MODEL}:2", f"models:/{MODEL}/2"):
        assert registry.resolve(reference).version == 2
    for reference in (None, MODEL, f"{MODEL}@champion", f"models:/{MODEL}@champion"):
        assert registry.resolve(reference).version == 5
    for reference, said in (
        ("9", "no version 9"),
        ("@best", "alias 'best'"),
        ("neurogaitnet-dem", "Did you"),
    ):
        with pytest.raises(NeurogaitError, match=said):
            registry.resolve(reference)


def test_rollbacks_go_back_one_champion_at_a_time_and_outlast_the_next_run(registry):
    assert promotion.rollback(registry, MODEL, "Complaints.").champion.version == 4
    assert publish(registry.workspace).aliases == ()
    assert registry.resolve().version == 4

    first = promotion.rollback(registry, MODEL, "Still bad.").champion
    assert (first.version, first.aliases) == (1, ("champion",))
    assert [(event["action"], event["replaced"]) for event in first.events] == [
        ("gate", None),
        ("rollback", 4),
    ]
    assert first.events[-1]["user"]
    assert "after a rollback: Still bad." in registry.card(first)
    with pytest.raises(NeurogaitError, match="no earlier champion"):
        promotion.rollback(registry, MODEL, "Once more.")


@pytest.mark.parametrize(
    ("later", "standing", "rolled_back"),
    [
        ([("rollback", 5, 4)], [1, 4], {5}),
        ([("rollback", 5, 4), ("promote", 4, 5)], [1, 4, 5], set()),
        ([("promote", 5, 4)], [1, 4], {5}),
        ([("mlflow", 5, None)], [1, 4], {5}),
        ([("promote", 5, 2), ("rollback", 2, 5)], [1, 5], {2, 4}),
        ([("gate", 4, 6)], [1, 4, 6], {5}),  # the move from 5 to 4 is not on record
    ],
)
def test_which_champions_stand_after_which_moves(later, standing, rolled_back):
    steps = [("gate", None, 1), ("gate", 1, 4), ("gate", 4, 5), *later]
    past = history.History(tuple(history.Move("", *step, "", "", "") for step in steps))
    assert (past.standing, past.rolled_back) == (standing, rolled_back)


def test_a_person_may_overrule_a_score_with_a_reason_but_never_shuffled_labels(registry):
    with pytest.raises(NeurogaitError, match="can never be promoted"):
        promotion.promote(registry, registry.resolve("3"), "I insist.")
    for reason in (" ", "x" * 1001):
        with pytest.raises(UsageError, match="the reason must have"):
            promotion.promote(registry, registry.resolve("2"), reason)
    assert registry.resolve().version == 5

    promoted = promotion.promote(registry, registry.resolve("2"), "Préféré.")
    assert [(e["action"], e["replaced"], e["reason"]) for e in promoted.events] == [
        ("promote", 5, "Préféré.")
    ]
    assert promotion.promote(registry, promoted, "Again.").events == promoted.events
    assert promotion.rollback(registry, MODEL, "No.").champion.version == 1


def test_a_run_cut_short_at_any_step_keeps_the_champion_and_is_finished_by_the_next(registry):
    workspace = registry.workspace
    candidate, runs = revise(workspace, "content 6"), len(run_names(registry))
    (workspace.root / "data.dvc").rename(workspace.root / "aside")
    with pytest.raises(RegistryError):  # in the middle of logging
        publishing.register(registry, candidate, ORIGIN)
    assert len(registry.versions(MODEL)) == 5
    (workspace.root / "aside").rename(workspace.root / "data.dvc")

    version = publishing.register(registry, candidate, ORIGIN)
    assert (version.version, version.commit, version.data_hash) == (6, "abc123", "hash.dir")
    assert promotion.settle(registry, version).aliases == ()
    with pytest.raises(NeurogaitError, match="has not been through the gate"):
        promotion.promote(registry, version, "Early.")

    version = judging.judge(registry, publishing.register(registry, candidate, ORIGIN), candidate, Gate())
    assert registry.aliases()[MODEL] == {"champion": 5, "challenger": 6}
    promotion.rollback(registry, MODEL, "Meanwhile.")
    with pytest.raises(NeurogaitError, match="changed while version 6 was judged"):
        promotion.settle(registry, version)

    version = publish(workspace)
    assert registry.aliases()[MODEL] == {"champion": 6}
    assert [event["replaced"] for event in version.events] == [4]
    assert len(run_names(registry)) == runs + 3


def test_a_run_that_is_still_going_does_not_undo_a_rollback(registry):
    as_the_run_saw_it = replace(registry.resolve(), aliases=("challenger",), settled=False, events=[])
    promotion.rollback(registry, MODEL, "Meanwhile.")
    promotion.settle(registry, as_the_run_saw_it)
    assert registry.resolve().version == 4


def test_records_of_a_later_release_ask_for_an_upgrade(registered_copy):
    registry = Registry(registered_copy)
    version = registry.resolve()
    roster = next(Path(registered_copy.root, "mlartifacts", MODEL).rglob("people.json"))
    roster.write_text(json.dumps({"format": 3}))
    with pytest.raises(NeurogaitError, match="Upgrade neurogait"):
        Champion.load(registry, version)
    with registry.session() as client:
        client.set_model_version_tag(MODEL, "1", FORMAT_TAG, "4")
    with pytest.raises(NeurogaitError, match="Upgrade neurogait"):
        registry.resolve()


def test_asking_an_empty_workspace_creates_nothing(tmp_path):
    registry = Registry(Workspace(tmp_path))
    assert (registry.versions(), registry.champion(MODEL)) == ([], None)
    with pytest.raises(NeurogaitError, match="no model is registered yet"):
        registry.resolve()
    assert not any(tmp_path.iterdir())


def test_a_damaged_database_is_named(tmp_path):
    (tmp_path / "mlflow.db").write_text("not a database, and long enough to be read as one\n" * 9)
    with pytest.raises(RegistryError, match=r"mlflow\.db: the MLflow registry failed"):
        Registry(Workspace(tmp_path)).versions()


def test_publishing_leaves_no_address_behind_for_later_programs(registered):
    with Registry(registered).fluent_api():
        pass
    assert not {"MLFLOW_TRACKING_URI", "MLFLOW_REGISTRY_URI"} & set(os.environ)


def test_the_gate_reads_the_earlier_champions_and_waits_for_one_that_is_damaged(registry):
    path, workspace = run_folder(registry, 1) / "predictions.csv", registry.workspace
    scored = Predictions.load(path)
    replace(scored, answers=np.eye(4)[scored.y][None]).save(path)
    (run_folder(registry, 4) / "predictions.csv").unlink()
    revise(workspace, "content 6")
    refused = publish(workspace)
    assert (failed(refused), refused.decision["unreadable"]) == (["no_worse_than_best", "evidence"], [4])
    assert "Version 4, an earlier champion, cannot be read. Restore it, or delete it" in refused.status
    with registry.session() as client:
        client.set_model_version_tag(MODEL, "1", FORMAT_TAG, "99")
    assert judging.judge(registry, refused, Candidate(workspace, NAME), Gate()).decision["unreadable"] == [
        1,
        4,
    ]
    with registry.session() as client:
        for number in "14":
            client.delete_model_version(MODEL, number)
    assert (publish(workspace).version, registry.aliases()[MODEL]) == (6, {"champion": 6})


def test_a_cohort_that_cannot_be_fetched_keeps_the_champion_until_it_is_dropped(registered_copy):
    evaluation = registered_copy.reports(NAME) / "evaluation.json"
    without_cohort, overrides = evaluation.read_bytes(), [f"experiments.{NAME}.test_on=[ds003039]"]
    finished_experiment(registered_copy, overrides=overrides, stages=["cohorts", "evaluate"])
    revise(registered_copy, "content 2")
    refused = publish(registered_copy)
    assert (refused.version, refused.aliases, refused.settled) == (2, ("challenger",), True)
    assert "version 1 stayed champion. The test cohort ds003039 could not be reached" in refused.status
    registry, candidate = Registry(registered_copy), Candidate(registered_copy, NAME)
    assert judging.judge(registry, refused, candidate, Gate()).settled  # so nobody is notified again
    evaluation.write_bytes(without_cohort)
    revise(registered_copy, "content 2")
    promoted = publish(registered_copy)
    assert (promoted.version, promoted.aliases) == (2, ("champion",))
