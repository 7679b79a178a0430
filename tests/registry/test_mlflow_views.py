"""What a user of MLflow's own UI and API finds."""

import json
import shutil

import pytest
from ruamel.yaml import YAML

from commands import dvc
from neurogait.core.errors import NeurogaitError
from neurogait.registry import judging, promotion, versions
from neurogait.registry.contenders import Candidate
from neurogait.registry.run_record import TABLE, dvc_digest
from neurogait.registry.store import Registry
from neurogait.reporting.card import render_card


def test_a_run_has_its_data_sets_curves_and_trials(tested):
    registry = Registry(tested)
    version = registry.resolve()
    with registry.session() as client:
        run = client.get_run(version.run_id)
        experiment = client.get_experiment(run.info.experiment_id)
        children = client.search_runs(
            [experiment.experiment_id], f"tags.mlflow.parentRunId = '{version.run_id}'"
        )
        curve = client.get_metric_history(version.run_id, "inner.validation_loss")
        description = client.get_registered_model(version.name).description
    inputs = {one.dataset.name: (one.dataset.digest, one.tags[0].value) for one in run.inputs.dataset_inputs}
    assert inputs == {
        "simulated": (dvc_digest(tested.data / "simulated"), "training"),
        "Saint Luke's": (dvc_digest(tested.data / "Saint Luke's"), "testing"),
    }
    assert experiment.tags["mlflow.experimentKind"] == "custom_model_development"
    assert "SIMULATED" in description
    assert [point.step for point in curve] == [1, 2]

    trials = json.loads(registry.artifact(version, "trials.json"))
    assert sorted(child.info.run_name for child in children) == ["trial 0", "trial 1"]
    for child in children:
        own = trials["final"][int(child.info.run_name[-1])]
        assert child.data.metrics["inner.first_fold_loss"] == own["first_fold_loss"]
        assert child.data.tags["state"] == ("pruned" if own["pruned"] else "complete")
    table = json.loads(registry.artifact(version, TABLE))
    assert [row[:2] for row in table["data"]] == [[f"repeat0-fold{k}", n] for k in range(3) for n in range(2)]


def test_a_run_lasts_as_long_as_its_stages_and_its_tags_can_be_filtered_by(registry):
    version = promotion.promote(registry, registry.resolve("4"), 'Because, "quoted".')
    with registry.session() as client:
        run = client.get_run(version.run_id)
        stored = client.get_model_version(version.name, "4").tags
        found = client.search_model_versions(
            "tags.gate = 'passed' and tags.experiment = 'neurogaitnet-stride'"
        )
    assert run.info.end_time - run.info.start_time >= 600_000
    assert run.data.metrics["seconds.tune"] == 600
    assert [one.name for one in found] == ["neurogaitnet-stride-demo"]
    reasons = [
        value for key, value in stored.items() if key.startswith("history.") and key.endswith(".reason")
    ]
    assert 'Because, "quoted".' in reasons
    ours = {key: value for key, value in (stored | run.data.tags).items() if not key.startswith("mlflow.")}
    assert [key for key, value in ours.items() if value.startswith(("{", "["))] == []


def test_a_version_whose_documents_are_lost_still_has_its_decision(registered_copy):
    before = Registry(registered_copy).resolve()
    for path in registered_copy.root.glob("mlartifacts/**/neurogait-*.json"):
        path.unlink()
    after = Registry(registered_copy).resolve()
    assert len(before.decision["checks"]) > len(after.decision["checks"]) == 0
    assert (after.status, after.decision["promoted"]) == (before.status, True)
    evaluation = Candidate(registered_copy, "neurogaitnet").evaluation
    assert before.status in render_card(evaluation, {}, judging.registration(after)).markdown


def test_a_users_own_tag_is_harmless_and_a_deleted_one_is_named(registered_copy):
    registry = Registry(registered_copy)
    before = registry.resolve()
    with registry.session() as client:
        client.set_model_version_tag(before.name, "1", "score.note", "good")
    assert registry.resolve() == before
    with registry.session() as client:
        client.delete_model_version_tag(before.name, "1", "people")
    with pytest.raises(NeurogaitError, match=r"version 1.*'people'"):
        registry.resolve()


@pytest.mark.parametrize("classes", [["als", "control"], ['a, "b"', "none"]])
def test_a_record_comes_back_from_its_tags(registered, classes):
    record = dict.fromkeys(("content_hash", "experiment", "data_hash"), "x") | {"classes": classes}
    record |= {"columns": ["t"], "people": 3, "simulated": False, "dirty": True, "commit": None}
    record |= {"task": "four-class", "scores": Registry(registered).resolve().scores | {"auc": 1 / 3}}
    assert versions.read_record(versions.record_tags(record)) == record


def test_a_data_sets_digest_is_dvcs_own(registered, tmp_path):
    folder = shutil.copytree(registered.data / "simulated", tmp_path / "set")
    for name in ("é b/one.txt", "é b.txt", "Z.txt"):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(b"line\r\n" + name.encode())
    dvc(tmp_path, "init", "--no-scm")
    dvc(tmp_path, "add", "set")
    assert YAML().load(tmp_path / "set.dvc")["outs"][0]["md5"] == f"{dvc_digest(folder)}.dir"
