"""Nothing that leaves the workspace names a user's person or file, and the gate still knows who is who."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from neurogait.core.errors import UsageError
from neurogait.core.params import Gate
from neurogait.core.workspace import Workspace
from neurogait.data.cohort import Walk
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.datasets.releases import SIMULATED_MARKER
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.registry import judging
from neurogait.registry.contenders import Candidate, Champion
from neurogait.registry.gate import decide
from neurogait.registry.store import Registry
from support import finished_experiment, plain_workspace, publish, write_clinic

NAME, SECRET = "neurogaitnet", "Zq7_Mrn"  # in every id, file name and reason


def write_ward(folder, numbers):
    """Made-up people in a folder that does not say so. One walk is short, and one has a bad row."""
    labels = {i: FOUR_CLASSES[i % 4] for i in numbers}
    people = [(f"{SECRET}-{i:02}", name, simulate_strides(name, i, 90)) for i, name in labels.items()]
    people[0] = (*people[0][:2], people[0][2][:25])
    people[1][2].iloc[10, -1] = 140
    write_clinic(folder, people)
    (folder / SIMULATED_MARKER).unlink()
    for path in folder.glob("walk*"):
        path.rename(path.with_name(SECRET + path.name))
    roster = folder / "subjects.csv"
    roster.write_text(roster.read_text().replace(",walk", f",{SECRET}walk"))
    waiver = {"check": "cleaned.enough_strides", "record": people[0][0], "reason": f"{SECRET} was tired."}
    (folder / "waivers.yaml").write_text(json.dumps([waiver]))


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    """Two versions. The second has gained and lost people, and its test cohort shares some with it."""
    workspace = plain_workspace(tmp_path_factory.mktemp("clinic"))
    write_ward(workspace.data / "visitors", range(22, 34))
    entry = {"datasets": ["ward"], "test_on": ["visitors"], "task": "four-class", "learner": "discriminant"}
    entry |= {"features": {"steady": {"kind": "steady"}}}
    overrides = [f"experiments.{NAME}={json.dumps(entry)}", "gate={margin: 1, class_margin: 1}"]
    for numbers in range(24), range(2, 26):
        shutil.rmtree(workspace.data / "ward", ignore_errors=True)
        write_ward(workspace.data / "ward", numbers)
        candidate = finished_experiment(workspace, NAME, overrides)
        version = publish(workspace)
    (workspace.reports(NAME) / "registration.json").write_text(json.dumps(judging.registration(version)))
    finished_experiment(workspace, stages=["card"])
    assert (version.version, version.aliases, len(candidate.people)) == (2, ("champion",), 24)
    return workspace


def naming(paths):
    return sorted(path.name for path in paths if path.is_file() and SECRET.encode() in path.read_bytes())


def test_the_registry_and_the_card_name_nobody_and_local_reports_do(clinic):
    stored = [clinic.root / "mlflow.db", *(clinic.root / "mlartifacts").rglob("*")]
    assert {"people.json", "predictions.csv", "evaluation.json", "model-card.html"} <= {
        p.name for p in stored
    }
    assert naming(stored) == []
    local = (
        "cohorts.csv contracts.html contracts.md contracts.xml evaluation.json predictions.csv splits.json"
    )
    assert naming(clinic.reports(NAME).iterdir()) == local.split()
    key = (clinic.state / "people.key").read_bytes().strip()
    assert not any(key in path.read_bytes() for path in stored if path.is_file())
    card = (clinic.reports(NAME) / "model-card.md").read_text()
    for counted in (
        "New: 2 people. Gone: 2 people.",
        "Left out as trained on: 4 people",
        "Accepted for 1 of",
    ):
        assert counted in card


def test_no_list_in_the_registry_keeps_the_order_of_the_ids(clinic):
    registry, people = Registry(clinic), Candidate(clinic, NAME).people
    champion = Champion.load(registry, registry.resolve())
    labels = [person.label for person in people]
    assert [entry["code"] for entry in champion.roster] == sorted(person.code for person in people)
    assert champion.evaluation.pca.labels != labels
    assert champion.model.sets.held_out == []
    assert "parts.json" not in registry.model_files(champion.version.name, 2).names("artifacts/model")


def met_again(workspace, dataset="ward"):
    """The champion's people as a challenger has them, if the first comes with a new walk alone."""
    candidate = Candidate(workspace, NAME)
    first, *others = candidate.people
    walk = Walk("new.csv", simulate_strides(first.label, 99, 90))
    vars(candidate)["people"] = [
        replace(first, subject=replace(first.subject, dataset=dataset), walks=[walk]),
        *others,
    ]
    return candidate


def test_a_code_finds_a_person_in_any_data_set_and_their_own_prediction(clinic):
    registry, candidate = Registry(clinic), met_again(clinic, "next-year")
    answers = Champion.load(registry, registry.resolve()).answers(candidate.people)
    np.testing.assert_array_equal(np.stack(answers, axis=1), candidate.scored.answers)


def test_a_released_roster_finds_people_by_their_plain_ids(clinic, tmp_path):
    registry = Registry(Workspace(shutil.copytree(clinic.root, tmp_path / "copy")))
    candidate, version = met_again(registry.workspace, "next-year"), registry.resolve()
    old = [{"key": f"ward/{person.subject.id.upper()}", "recordings": []} for person in candidate.people]
    (roster,) = registry.workspace.root.glob(f"mlartifacts/*/{version.run_id}/*/people.json")
    roster.write_text(json.dumps({"format": 1, "people": old}))
    assert Champion.load(registry, version).places(candidate.people) == list(range(24))


def test_a_clone_needs_the_key_only_for_someone_whom_no_recording_identifies(clinic, tmp_path, monkeypatch):
    clone = Workspace(
        shutil.copytree(clinic.root, tmp_path / "clone", ignore=shutil.ignore_patterns(".neurogait"))
    )
    champion = Champion.load(Registry(clinic), Registry(clinic).resolve())

    def status(candidate):
        return decide(candidate, 3, 0, champion, Gate(margin=1, class_margin=1))["status"]

    assert "passed the gate" in status(Candidate(clone, NAME))
    assert "Copy .neurogait/people.key" in status(met_again(clone))
    monkeypatch.setenv("NEUROGAIT_PEOPLE_KEY", (clinic.state / "people.key").read_text())
    assert "passed the gate" in status(met_again(clone))
    monkeypatch.setenv("NEUROGAIT_PEOPLE_KEY", "guessable")
    with pytest.raises(UsageError, match="NEUROGAIT_PEOPLE_KEY: has fewer than 32"):
        status(Candidate(clone, NAME))
