"""`neurogait doctor` on a registry in which versions 1, 4 and 5 were champion in turn."""

import json
import shutil

import pytest

from neurogait.cli.main import main
from neurogait.core.files import read_json, write_json
from neurogait.core.workspace import Workspace
from neurogait.registry import integrity, promotion
from neurogait.registry.store import Registry
from neurogait.registry.versions import FORMAT_TAG
from neurogait.workspace.doctor import examination
from registry.results import MODEL, NAME, model_folder, run_folder
from support import publish


@pytest.fixture
def registry(history, tmp_path):
    """A copy of one model with all its files, since the doctor checks each file of a champion."""
    other = f"{NAME}-stride-demo"
    copy = shutil.copytree(history, tmp_path / "workspace", ignore=shutil.ignore_patterns(other))
    registry = Registry(Workspace(copy))
    with registry.session() as client:
        client.delete_registered_model(other)
    return registry


@pytest.fixture
def complaints(registry, capsys, monkeypatch):
    """Run the registry's checks, and return what is not ok. The workspace has no git and no DVC."""
    checks = {name: examination.CHECKS[name] for name in ("registry", "champions")}
    monkeypatch.setattr(examination, "CHECKS", checks)

    def run():
        capsys.readouterr()
        status = main(["-C", str(registry.workspace.root), "doctor", "--json"])
        report = json.loads(capsys.readouterr().out)
        found = [one for one in report["findings"] if one["status"] != "ok"]
        assert status == (report["status"] == "problem") == any(one["status"] == "problem" for one in found)
        assert all(one["remedy"] for one in found)
        return "\n".join(f"{one['status']}: {one['message']} {one['remedy']}" for one in found)

    return run


def test_what_people_did_in_mlflow_is_named_and_nothing_is_changed(registry, complaints):
    assert complaints() == ""
    with registry.session() as client:
        client.set_registered_model_alias(MODEL, "champion", "3")
        client.set_model_version_tag(MODEL, "2", FORMAT_TAG, "4")
        client.delete_run(registry.resolve("4").run_id)
    (run_folder(registry, 1) / "people.json").unlink()
    before = registry.database.read_bytes()
    said = complaints()
    assert registry.database.read_bytes() == before
    for words in (
        "warning: Someone made version 3 the champion",
        f"problem: {MODEL} version 3 has the champion alias, and should never have been promoted",
        f"Give the alias back with `neurogait promote 5 --model {MODEL} ",
        f"warning: {MODEL} version 2 cannot be used: it has format version 4",
        f"warning: The run of {MODEL} version 4 is deleted",
        f"warning: {MODEL} version 1 has lost people.json",
    ):
        assert words in said

    with registry.session() as client:
        client.delete_registered_model_alias(MODEL, "champion")
    assert f"was deleted. `neurogait rollback --model {MODEL}`" in complaints()
    promotion.rollback(registry, MODEL, "As the doctor says.")
    assert "problem" not in complaints()
    with registry.session() as client:
        client.delete_registered_model_tag(MODEL, FORMAT_TAG)
    assert f"problem: {MODEL} is neither listed nor served" in complaints()


def test_a_champion_that_has_changed_is_a_problem(registry, complaints):
    seal = read_json(path := model_folder(registry, 5) / integrity.SEAL_FILE)
    write_json(path, seal | {"answer": {name: value + 0.01 for name, value in seal["answer"].items()}})
    assert "than it once did, by 0.01" in complaints()

    write_json(path, seal)
    weights = model_folder(registry, 5) / "artifacts/model/weights.safetensors"
    weights.write_bytes(weights.read_bytes()[:-1] + b"\x01")  # it still loads
    assert "weights.safetensors changed" in complaints()
    weights.write_bytes(weights.read_bytes()[:100])
    said = complaints()
    assert f"problem: {MODEL} version 5 cannot be loaded" in said
    assert f"`neurogait rollback --model {MODEL}`" in said

    shutil.rmtree(weights.parent)
    assert f"problem: The champion {MODEL} version 5 has lost model.json" in complaints()
    publish(registry.workspace)
    assert "problem" not in complaints()


def test_a_registry_that_cannot_be_read_is_one_finding(registry, complaints):
    registry.database.write_text("This is no database." * 100)
    assert complaints().count("problem: ") == 1
    registry.database.unlink()
    assert complaints().startswith("warning: No model is registered")
    assert not registry.database.exists()
