"""A champion with users' own classes, and one whose plugin is missing, beside the default champions."""

import csv
import html
import io
import json
import re
import shutil
import signal
from dataclasses import replace
from unittest.mock import Mock

import pytest
from fastapi.testclient import TestClient

import neurogait
from neurogait.cli.main import main
from neurogait.core.workspace import Workspace
from neurogait.registry.connection import MODEL_ARTIFACT
from neurogait.registry.store import Registry
from neurogait.serving.model_cache import ModelCache, _answering
from neurogait.serving.web.app import create_app
from neurogait.training.tasks import task_of_classes

TASK = task_of_classes(["Friedreich's ataxia", "MSA/PSP", "Ménière, late", "=MS"])
INSTALL = "pip install gait-lab==1.2"


def with_relabelled_champion(registered, folder, **changes):
    """Return a copy of the workspace with the champion `own`: a default network, with the classes of TASK."""
    workspace = Workspace(shutil.copytree(registered.root, folder / "workspace"))
    registry = Registry(workspace)
    original = registry.champion("neurogaitnet-stride-demo")
    with registry.model_folder(original) as stored:
        shutil.copytree(stored / MODEL_ARTIFACT, folder / "own" / MODEL_ARTIFACT)
    spec_file = folder / "own" / MODEL_ARTIFACT / "model.json"
    spec = json.loads(spec_file.read_text())
    relabelled = {"experiment": "own", "task": TASK.name, "classes": TASK.classes}
    medians = spec["reference"]["others"].values()
    spec["reference"]["others"] = dict(zip(TASK.classes, medians, strict=True))
    spec_file.write_text(json.dumps(spec | relabelled | changes))
    with registry.session() as client:
        tags = client.get_model_version(original.name, "1").tags
        tags |= relabelled | {"classes": ",".join(f'"{name}"' for name in TASK.classes)}
        client.create_registered_model("own", client.get_registered_model(original.name).tags)
        client.create_model_version("own", (folder / "own").as_uri(), original.run_id, tags)
        client.set_registered_model_alias("own", "champion", "1")
    return workspace


@pytest.fixture(scope="module")
def listed(registered, tmp_path_factory):
    return with_relabelled_champion(registered, tmp_path_factory.mktemp("listed"))


@pytest.fixture(scope="module")
def without_plugin(registered, tmp_path_factory):
    changes = {"learner": "lab_learner", "plugins": ["gait-lab==1.2"]}
    return with_relabelled_champion(registered, tmp_path_factory.mktemp("plugin"), **changes)


@pytest.fixture
def run(tmp_path, content, capsys):
    def run(workspace, *options):
        (tmp_path / "walk.csv").write_bytes(content)
        status = main(["-C", str(workspace.root), "predict", *options, str(tmp_path / "walk.csv")])
        return status, *capsys.readouterr()

    handler = signal.getsignal(signal.SIGTERM)
    yield run
    signal.signal(signal.SIGTERM, handler)


def client_for(workspace, model=None):
    return TestClient(create_app(ModelCache(Registry(workspace), model)), base_url="http://127.0.0.1")


def test_python_json_and_csv_spell_the_classes_as_listed(listed, run, table):
    (result,) = neurogait.predict(table, workspace=listed.root)
    assert (result.model, tuple(result.probabilities)) == ("own", TASK.classes)
    assert json.loads(run(listed, "--json")[1])[0]["probabilities"] == pytest.approx(result.probabilities)
    (row,) = csv.DictReader(io.StringIO(run(listed, "--csv")[1]))
    shares = {name.removeprefix("p_"): float(cell) for name, cell in row.items() if name.startswith("p_")}
    assert shares == pytest.approx(result.probabilities)
    assert row["label"].removeprefix("'") == result.label


def test_no_text_speaks_of_a_group_that_the_task_lacks(listed, run):
    client = client_for(listed)
    texts = {path: html.unescape(client.get(path).text) for path in ("/", "/sample", "/history", "/docs")}
    texts["terminal"] = run(listed)[1]
    for place, text in texts.items():
        assert not re.search(r"(?i)parkinson|huntington|\bals\b|healthy control", text), place
    assert not re.search(r"(?i)parkinson|huntington|\bals\b", client.get("/openapi.json").text)
    for words in (*TASK.classes, "no healthy group"):
        assert words in texts["/sample"]
        assert words in texts["terminal"]


@pytest.mark.parametrize("loss", ["aliases", "never promoted", "versions"])
def test_another_task_never_stands_in_for_lost_champions(registered, tmp_path, run, loss):
    workspace = with_relabelled_champion(registered, tmp_path)
    with Registry(workspace).session() as client:
        client.set_registered_model_tag("own", "neurogait.on_demand", "True")
        for name in ("neurogaitnet-demo", "neurogaitnet-stride-demo"):
            client.delete_registered_model_alias(name, "champion")
            if loss == "versions":
                client.delete_model_version(name, "1")
            elif loss == "never promoted":
                for tag in filter(lambda tag: ".move." in tag, client.get_registered_model(name).tags):
                    client.delete_registered_model_tag(name, tag)
    status, out, err = run(workspace)
    assert (status, out) == (1, "")
    assert "neurogaitnet-demo " in err and "is no substitute" in err


def test_no_other_champion_answers_for_a_default_model_that_the_gate_refused(registered):
    version = Registry(registered).resolve("neurogaitnet-demo")
    real = replace(version, simulated=False)
    refused = Mock(on_demand=False, history=Mock(moves=[]), versions=lambda: [replace(real, name="refused")])
    assert _answering([real], [refused]) == [real]
    for other in version, replace(real, task="parkinson-vs-control"):
        assert _answering([other], [refused]) == []


def test_no_other_task_answers_for_a_champion_whose_plugin_is_missing(without_plugin, run):
    status, out, err = run(without_plugin)
    assert (status, out) == (1, "")
    assert "own version 1 cannot run here" in err and INSTALL in err
    client = client_for(without_plugin)
    assert f"<code>{INSTALL}</code>" in client.get("/").text
    assert INSTALL in client.get("/sample").text


def test_a_named_model_whose_plugin_is_missing_says_what_to_install(without_plugin, run, table, content):
    with pytest.raises(neurogait.NeurogaitError, match=INSTALL):
        neurogait.predict(table, model="own", workspace=without_plugin.root)
    status, _, err = run(without_plugin, "--model", "own")
    assert (status, INSTALL in err) == (1, True)
    for path in ("/predict", "/api/predict"):
        reply = client_for(without_plugin, "own").post(path, content=content)
        assert (reply.status_code, INSTALL in reply.text) == (503, True)
