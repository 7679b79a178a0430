"""A data set that a plugin brings: how it is found, what it gets, and what its mistakes look like."""

import pytest

from fake_plugins import plugin_on_path
from neurogait.contracts.report import to_markdown, to_text
from neurogait.core.errors import DataError
from neurogait.core.files import sha256_file
from neurogait.core.plugins import PluginError
from neurogait.core.workspace import Workspace
from neurogait.datasets.catalogue import releases
from neurogait.datasets.download.fetch import fetch
from neurogait.datasets.opening import open_folders
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.datasets.validation import validate
from neurogait.workspace.acquisition import version_data

SOURCE = """
import numpy as np
import pandas as pd
from neurogait.extend import *

class Clinic(Dataset):
    title, publisher, licence = "Clinic walks", "Zenodo", "CC0"
    caveats = [Caveat("Short", "Walks are short."), Caveat("Late", "Late disease.", "als")]
    waivers = []
    EXTRA

    def recognises(self, folder):
        return (folder / "a.steps").exists()

    def read(self, folder):
        subjects = [Subject("a", "Ataxia", age=np.int64(40)), Subject("b", "HC", age=float("nan"))]
        tables = {who: pd.read_csv(folder / f"{who}.steps") for who in "ab"}
        walks = [Walk.from_strides(f"{who}.steps", table, who) for who, table in tables.items()]
        ages = pd.DataFrame({"file": f"{folder.name}/people.txt", "line": [1, 2], "age": [40, 400]})
        rule = Rule("clinic.age", "Ages are possible", "Correct it.", [between("age", 0, 120, "is {value}")])
        return RESULT
"""


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "ward").mkdir()
    for seed, who in enumerate("ab"):
        simulate_strides("control", seed, 60).iloc[:, :3].to_csv(folder / f"{who}.steps", index=False)
    return folder


def clinic(folder, result="subjects, walks", extra=""):
    source = SOURCE.replace("RESULT", result).replace("EXTRA", extra)
    return plugin_on_path(folder.with_name("site"), source, {"neurogait.datasets": {"clinic": "Clinic"}})


def checked(folder):
    return validate([folder], classes=["ataxia", "control"], min_people_per_class=1)


def with_waiver(folder, limits):
    waivers = f"waivers = [Waiver('old', 'A known slip.', {limits})]"
    with clinic(folder, "Contents(subjects, walks, suites=[Suite(ages, [rule])])", waivers):
        return checked(folder)


def test_a_waiver_that_excuses_nothing_says_why(folder):
    result = with_waiver(
        folder, {"clinic.ages": {"people.txt": 1}, "clinic.age": {"ward/people.txt": 1, "people.txt": 0}}
    )
    assert not result.passed
    for words in (
        "Did you mean 'clinic.age'?",
        "Did you mean 'people.txt'?",
        "allows 0 of people.txt for clinic.age, and 1 break it",
    ):
        assert words in to_text(result)
    assert "| clinic.age | 1 |" in to_markdown(result)


def test_its_people_rules_waivers_and_credit_reach_the_report(folder):
    result = with_waiver(folder, {"clinic.age": {"people.txt": 1}})
    assert result.summary()["warnings"] == []
    people = [(s.id, s.diagnosis, s.dataset, s.age) for s in result.cohort.subjects]
    assert people == [("a", "ataxia", "ward", 40), ("b", "control", "ward", None)]
    assert [walk.source for walk in result.cohort.walks] == ["ward/a.steps", "ward/b.steps"]
    assert {check.name: check.status for check in result.checks}["clinic.age"] == "waived"
    (about,) = result.datasets
    assert (about["kind"], about["title"], about["publisher"]) == ("published", "Clinic walks", "Zenodo")
    assert about["plugin"] == "clinic-plugin==1.2"
    assert [caveat["title"] for caveat in about["caveats"]] == ["Short"]


def test_its_release_is_fetched_and_verified_by_the_checksum_of_each_file(folder, tmp_path):
    checksums = {path.name: sha256_file(path) for path in folder.iterdir()}
    release = f"release = Release(version='1', url='{folder.as_uri()}', checksums={checksums})"
    with (
        clinic(folder, extra=release.replace(checksums["b.steps"], "0" * 64)),
        pytest.raises(DataError, match=f"b.steps: .* is {checksums['b.steps']}, and the release lists 000"),
    ):
        fetch(releases()["clinic"], tmp_path / "data", tmp_path / "scratch", None)
    with clinic(folder.with_name("again") / "ward", extra=release):
        assert fetch(releases()["clinic"], tmp_path / "data", tmp_path / "scratch", None)
        assert checked(tmp_path / "data" / "clinic").passed
        (tmp_path / "data" / "clinic" / "b.steps").write_text("edited")
        error = checked(tmp_path / "data" / "clinic").error()
        (folder / "a.steps").write_bytes((folder / "a.steps").read_bytes() + b"\n")
        copy = open_folders([folder])[0].describe()
    assert (error.file, error.remedy) == ("clinic/b.steps", "Run `neurogait fetch clinic` to restore it.")
    assert (copy["kind"], copy["licence"]) == ("own", None)


@pytest.mark.parametrize(
    ("result", "message"),
    [
        ("walks", "returned a list, not the subjects and the walks"),
        ("walks, subjects", "the subjects that its `read` returned are not a list of Subject"),
        ("[Subject(7, 'als')], walks", "the id of the subject 7 is 7, not text"),
        ("[Subject('a', 'als', sex='F')], walks", "the sex of the subject a is 'F'"),
        ("subjects, [Walk('a', ages)]", "was not made by Walk.from_strides"),
        ("{}['key']", r"failed while reading ward: KeyError: 'key' \(clinic_plugin.py, line 21\)"),
        (
            "Contents(subjects, walks, suites=[Suite(ages[['file']], [rule])])",
            "while checking clinic.age.*no column 'age'",
        ),
    ],
)
def test_a_mistake_in_its_code_names_the_data_set(folder, result, message):
    with clinic(folder, result), pytest.raises(PluginError, match=f"The data set clinic: .*{message}"):
        checked(folder)


@pytest.mark.parametrize(
    ("result", "failure"),
    [
        ("subjects, walks[:1]", "ward: has no walk of 'b'"),
        ("subjects[:1], walks", "ward/b.steps: is a walk of 'b', who is not among the people"),
        ("subjects * 2, walks", "ward: lists 'a' more than once"),
        (
            "[*subjects, Subject('A', 'als')], walks",
            "ward: 'A' has the diagnosis 'als' here, but 'Ataxia' as 'a', which is the same id",
        ),
        ("[], []", "ward: has no people"),
        ("read_recording(folder / 'c.csv')", "ward/c.csv: does not exist"),
    ],
)
def test_a_fault_in_its_files_is_a_problem_for_the_report(folder, result, failure):
    with clinic(folder, result):
        (opened,) = open_folders([folder])
    assert str(opened.errors["readable"][0]).splitlines()[0] == failure


def test_a_misspelt_data_set_gets_the_nearest_name(tmp_path):
    (tmp_path / "data" / "treadmill").mkdir(parents=True)
    with pytest.raises(DataError, match="Did you mean 'treadmill'"):
        version_data(Workspace(tmp_path), ["treadmil"])
