"""Models of force and of severity, registered beside the default champions."""

import csv
import io
import json
import shutil
import signal
import sys
from dataclasses import replace

import pandas as pd
import pytest
from fastapi.testclient import TestClient

import neurogait
from neurogait.cli.main import main
from neurogait.core.environment import need
from neurogait.core.workspace import Workspace
from neurogait.data.cohort import Subject, Walk
from neurogait.datasets.simulated.writer import force_text, simulate_force, simulate_strides
from neurogait.papers.modaresnia import features
from neurogait.registry import promotion
from neurogait.registry.comparison import drift
from neurogait.registry.contenders import Champion, Person
from neurogait.registry.store import Registry
from neurogait.serving import model_cache
from neurogait.serving.model_cache import ModelCache
from neurogait.serving.web.app import create_app
from neurogait.training.parameter_checks import checked_params
from support import finished_experiment, publish

pytestmark = pytest.mark.system

FORCE, SEVERITY = "signals-demo", "stage-demo"
BRIEF = 31 * 300  # samples: enough for a model of force, and too few strides
SHARED = {
    "datasets": ["simulated"],
    "budgets": {"smoke": {"trials": 0, "folds": 2, "epochs": 1}},
    "paper": {"source": "A paper", "splits": ["people"], "folds": 1, "published": {"four-class": 0.99}},
}
ENTRIES = {
    "signals": {"task": "four-class", "features": {"one": {"kind": "moments"}}, "learner": "bilstm"},
    "stage": {"task": "huntington-severity", "features": {"one": {"kind": "rhythm"}}, "learner": "svm"},
}


@pytest.fixture(scope="module")
def workspace(once, registered):
    def make(folder):
        workspace = Workspace(shutil.copytree(registered.root, folder))
        for name, entry in ENTRIES.items():
            finished_experiment(workspace, name, [f"experiments.{name}={json.dumps(SHARED | entry)}"])
            promotion.promote(Registry(workspace), publish(workspace, name), "too small to pass by itself")

    return Workspace(once("other-models", make))


@pytest.fixture
def run(workspace, capsys):
    def run(*arguments):
        return main(["-C", str(workspace.root), *map(str, arguments)]), *capsys.readouterr()

    handler = signal.getsignal(signal.SIGTERM)
    yield run
    signal.signal(signal.SIGTERM, handler)


@pytest.fixture
def record(workspace):
    return workspace.data / "simulated" / "hunt1.hea"


@pytest.fixture(scope="module")
def force_table():
    return pd.read_csv(io.StringIO(force_text(simulate_force("als", 3, 70))))


def client_for(workspace, model=None):
    return TestClient(create_app(ModelCache(Registry(workspace), model)), base_url="http://127.0.0.1")


def form(record, *suffixes):
    return [("file", (record.stem + end, record.with_suffix(end).read_bytes())) for end in suffixes]


def test_a_data_sets_folder_gets_the_answers_that_it_got_before(workspace, registered, record, tmp_path):
    for file in record.parent.glob("hunt[12].*"):
        shutil.copy(file, tmp_path)
    before, after = (neurogait.predict(tmp_path, workspace=place.root) for place in (registered, workspace))
    assert len(before) == 2
    assert before == after
    by_force = neurogait.predict(tmp_path, model=FORCE, workspace=workspace.root)
    assert [result.source for result in by_force] == [str(tmp_path / f"hunt{n}.hea") for n in (1, 2)]


def test_a_model_of_force_says_what_it_cannot_do(run, record):
    status, out, _ = run("predict", "--model", FORCE, record)
    assert status == 0
    for part in ("Most like: ", "not calibrated", "has no named features", f"{FORCE} version 1"):
        assert part in out
    (result,) = json.loads(run("predict", "--json", "--model", FORCE, record)[1])
    assert (result["explanation"], result["explainable"], result["calibrated"]) == ([], False, False)


def test_a_severity_comes_with_its_scale_and_its_error(run, workspace, record):
    strides, registry = record.with_suffix(".ts"), Registry(workspace)
    version = registry.champion(SEVERITY)
    (result,) = json.loads(run("predict", "--json", "--model", SEVERITY, strides)[1])
    severity = result["severity"]
    assert (result["label"], result["probabilities"], result["score"]) == (None, {}, None)
    assert (severity["scale"], severity["mae"]) == ("total functional capacity", version.scores["mae"])
    assert 0 <= severity["estimate"] < 13
    assert result["explanation"]
    (row,) = csv.DictReader(io.StringIO(run("predict", "--csv", "--model", SEVERITY, strides)[1]))
    assert float(row["estimate"]) == severity["estimate"]
    assert "label" not in row
    assert f"capacity: about {severity['estimate']:.1f}" in run("predict", "--model", SEVERITY, strides)[1]
    assert f"mean error {severity['mae']:.2f}" in run("models")[1]


def test_the_wrong_kind_of_file_is_told_which_model_reads_it(run, record):
    status, _, err = run("predict", "--model", FORCE, record.with_suffix(".ts"))
    assert status == 1
    assert "is a stride table" in err
    assert "`--model neurogaitnet" in err


def test_force_goes_to_a_default_champion_unless_it_has_too_few_strides(workspace, force_table):
    (whole,) = neurogait.predict(force_table, workspace=workspace.root)
    assert whole.model.startswith("neurogaitnet")
    (short,) = neurogait.predict(force_table[:BRIEF], workspace=workspace.root)
    assert short.model == FORCE
    with pytest.raises(neurogait.NeurogaitError, match="at least 30 strides"):
        neurogait.predict(force_table[:BRIEF], model=whole.model, workspace=workspace.root)


def test_force_that_is_no_walk_is_refused(workspace, force_table):
    with pytest.raises(neurogait.NeurogaitError, match="the walk is too short"):
        neurogait.predict(force_table[:3000], workspace=workspace.root)


def test_a_missing_extra_costs_only_the_files_that_need_it(run, workspace, record, monkeypatch):
    monkeypatch.setattr(features.SpectralMoments, "windows", lambda *_: need("no_such_library", "vision"))
    monkeypatch.setattr(
        model_cache, "rank", lambda champions: sorted(champions, key=lambda v: not v.reads_force)
    )
    passed_on, _ = json.loads(run("predict", "--json", record, record.with_suffix(".ts"))[1])
    assert f"{FORCE} version 1 cannot run here" in passed_on["model_choice"]
    monkeypatch.setattr(model_cache, "rank", lambda champions: [v for v in champions if v.reads_force])
    status, _, err = run("predict", record)
    assert status == 1
    assert f"{FORCE} version 1 cannot run here" in err
    assert "Install the vision extra" in err
    reply = client_for(workspace).post("/api/predict", files=form(record, ".hea", ".let", ".rit"))
    assert reply.status_code == 503


def test_the_app_takes_a_record_with_its_signal_files(workspace, record):
    client, files = client_for(workspace), form(record, ".let", ".hea", ".rit")
    (expected,) = neurogait.predict(record, workspace=workspace.root)
    assert client.post("/api/predict", files=files).json() == [expected.to_dict() | {"source": record.name}]
    assert "The walk, stride by stride" in client.post("/predict", files=files).text
    assert "The force under each foot" in client_for(workspace, FORCE).post("/predict", files=files).text
    (problem,) = client.post("/api/predict", files=files[:2]).json()["problems"]
    assert "'hunt1.rit' is missing" in problem["cause"]


@pytest.mark.parametrize(("model", "words"), [(FORCE, "no named features"), (SEVERITY, "for patients")])
def test_every_page_shows(workspace, model, words):
    client = client_for(workspace, model)
    assert {client.get(path).status_code for path in ("/", "/card", "/history", "/openapi.json")} == {200}
    assert words in client.get("/sample").text
    twice = [("file", (name, client.get("/sample.csv").content)) for name in ("a.csv", "b.csv")]
    assert "2 results" in client.post("/predict", files=twice).text


def test_the_mlflow_models_agree_with_predict(workspace, table, force_table, monkeypatch):
    import mlflow

    monkeypatch.setattr(sys, "path", list(sys.path))
    registry, rows, results = Registry(workspace), {}, {}
    for name, source in ((SEVERITY, table), (FORCE, force_table)):
        with registry.model_folder(registry.champion(name)) as folder:
            model = mlflow.pyfunc.load_model(str(folder))
        (rows[name],) = model.predict(source).to_dict("records")
        (results[name],) = neurogait.predict(source, model=name, workspace=workspace.root)
        assert [*rows[name], "subject"] == model.metadata.get_output_schema().input_names()
    assert rows[FORCE]["p_als"] == pytest.approx(results[FORCE].probabilities["als"], abs=1e-6)
    assert rows[SEVERITY]["estimate"] == pytest.approx(results[SEVERITY].severity.estimate)


def test_the_papers_protocol_is_logged_apart_and_no_trial_is_made_up(workspace):
    registry = Registry(workspace)
    with registry.session() as client:
        logged = client.get_run(registry.champion(FORCE).run_id)
        assert len(client.search_runs([logged.info.experiment_id])) == 1
    assert logged.data.metrics["paper.published_accuracy"] == 0.99
    assert {"paper.accuracy", "subject.balanced_accuracy"} <= set(logged.data.metrics)
    assert logged.data.tags["paper.source"] == "A paper"


def test_drift_of_a_model_without_named_features_is_seen_in_stride_times(workspace):
    registry = Registry(workspace)
    slow = [Walk("", simulate_strides("control", seed, 200).iloc[:, :3] * 1.4) for seed in range(8)]
    people = [Person(Subject(f"new{i}", "control", "clinic"), "control", [w]) for i, w in enumerate(slow)]
    report = drift(Champion.load(registry, registry.champion(FORCE)), people)
    assert [row["label"] for row in report["features"] if row["drifted"]] == ["Typical stride time"]


def test_a_run_records_whether_its_experiment_is_a_default_one(workspace, tmp_path):
    copy = Workspace(shutil.copytree(workspace.root, tmp_path / "copy"))
    before = Registry(copy).champion(SEVERITY)
    checked_params(copy.params_file, ["default_experiments=[stage]"])
    assert before.on_demand
    assert publish(copy, "stage") == replace(before, on_demand=False)
