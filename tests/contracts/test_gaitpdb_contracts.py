"""Folders in gaitpdb's layout: the walks, the table of people, identical files and the waivers."""

import os
import shutil
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from neurogait.contracts.checks import Check, Finding
from neurogait.contracts.duplicates import Identical, find_identical
from neurogait.contracts.report import to_junit, to_markdown
from neurogait.contracts.tolerance import as_detected
from neurogait.data.cohort import Walk
from neurogait.datasets.catalogue import releases
from neurogait.datasets.download.fetch import fetch
from neurogait.datasets.gaitpdb.dataset import WAIVERS
from neurogait.datasets.opening import open_folders
from neurogait.datasets.validation import validate
from neurogait.evaluation.schema import parse_evaluation
from neurogait.reporting.card import render_card
from neurogait.reporting.figures.drawing import applicable
from reporting.made_up_facts import make_facts
from simulated_gaitpdb import walk_table, write_gaitpdb, write_walk

BOTH = ("control", "parkinson")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_gaitpdb(tmp_path_factory.mktemp("gaitpdb") / "insoles", people_per_group=2)


def with_totals(table):
    table[:, 17:] = table[:, 1:17].reshape(-1, 2, 8).sum(axis=2)
    return table


@pytest.fixture(scope="module")
def broken(folder, tmp_path_factory):
    lab = shutil.copytree(
        folder, tmp_path_factory.mktemp("broken") / "lab", ignore=shutil.ignore_patterns("S*")
    )
    gap, total, dead, kilos, together = (walk_table("control", 50 + i, 12) for i in range(5))
    total[99, 18] += 20
    dead[:, 11], dead[5, 1] = 0, -4
    kilos[:, 1:] /= 9.81
    together[:, 9:17] = together[:, 1:9]
    faulty = [np.delete(gap, range(200, 250), axis=0), total, with_totals(dead), kilos, with_totals(together)]
    for number, table in enumerate(faulty, start=2):
        write_walk(lab / f"GaCo01_0{number}.txt", table)
    # The same samples in other bytes.
    (lab / "JuPt02_01.txt").write_text((lab / "JuCo02_01.txt").read_text().replace("\t", " "))
    with (lab / "demographics.txt").open("a") as table:
        table.write("SiCo09 Si 1 9 1 NaN 170 700 NaN 300 0 10 1.1\n".replace(" ", "\t"))
    return validate([lab], classes=None)


def test_a_sound_folder_gives_a_cohort_with_sensors(folder):
    result = validate([folder], classes=BOTH, min_people_per_class=2, sensors=True)
    assert {check.status for check in result.checks} == {"passed"}
    assert result.cohort.simulated
    assert [walk.force.sensors.shape for walk in result.cohort.walks] == [(5000, 16)] * 5
    assert "identical" not in result.summary()


def test_a_walk_carries_only_what_is_read_and_keeps_its_fingerprint(folder):
    [plain], [forced] = open_folders([folder]), open_folders([folder], keep_force=True)
    assert [walk.force for walk in plain.contents.walks] == [None] * 5
    assert [walk.force.sensors for walk in forced.contents.walks] == [None] * 5
    assert [walk.fingerprint() for walk in plain.contents.walks] == [
        walk.force.fingerprint() for walk in forced.contents.walks
    ]


def test_gaitndd_has_no_single_sensors(cohort_folder):
    [dataset] = open_folders([cohort_folder], keep_sensors=True)
    assert "reads the 16 single sensors" in str(dataset.errors["sensors"][0])


def test_checksums_are_verified_although_the_walks_are_cached(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    open_folders([copy], cache=tmp_path / "cache")
    (copy / "GaCo01_01.txt").write_text("0")
    result = validate([copy], cache=tmp_path / "cache")
    assert "copy/GaCo01_01.txt: differs from the checksum" in str(result.error())


@pytest.mark.parametrize(
    ("name", "status", "message"),
    [
        ("insoles.clock", "failed", "GaCo01_02.txt: time advances by 0.51 s on line 201"),
        ("insoles.duration", "failed", "GaCo01_03.txt: lasts 12 s"),
        (
            "insoles.totals",
            "failed",
            "GaCo01_03.txt: a foot's total is 20.0 N from the sum of its sensors in sample 100",
        ),
        ("insoles.no_dead_sensor", "failed", "GaCo01_04.txt: right_sensor_3 is dead"),
        ("insoles.range", "failed", "GaCo01_04.txt: left_sensor_1 falls to -4 N"),
        ("insoles.load", "failed", "GaCo01_05.txt: the left foot's steps weigh about"),
        ("insoles.feet_alternate", "failed", "GaCo01_06.txt: the feet move together"),
        ("cleaned.enough_strides", "failed", "GaCo01_03.txt: detected strides: needs 30 usable strides"),
        ("duplicates.force", "failed", "JuPt02_01.txt: is the same recording as lab/JuCo02_01.txt"),
        ("demographics.names", "failed", "line 6: the name is SiCo09, but study and group make it SiPt"),
        ("demographics.have_walks", "failed", "line 6: SiCo09 has no walk"),
        ("demographics.updrs", "failed", "line 6: UPDRS of SiCo09 is 300"),
        ("demographics.height_unit", "warned", "line 6: the height of SiCo09 is 170"),
        ("demographics.complete", "warned", "line 6: SiCo09 has no Age"),
        ("demographics.rated", "warned", "line 6: SiCo09 has no HoehnYahr"),
        ("subjects.ranges", "failed", "line 6: weight_kg of SiCo09 is 700"),
    ],
)
def test_each_defect_is_found(broken, name, status, message):
    [check] = [check for check in broken.checks if check.name == name]
    assert check.status == status
    assert any(message in str(finding) for finding in check.findings), check.findings


def test_identical_files_are_handled_by_whose_they_are():
    contents = {
        "a_1": "x",
        "b_1": "x",
        "b_2": "y",
        "c_1": "z",
        "c_2": "z",
        "d_1": "w",
        "d_2": "w",
        "e_1": "w",
    }
    walks = [Walk(file, pd.DataFrame(), file[0], force_fingerprint=mark) for file, mark in contents.items()]
    assert [(group.set_aside, group.without_walk) for group in find_identical(walks)] == [
        (("a_1", "b_1"), ("a",)),
        (("c_2",), ()),
        (("d_1", "d_2", "e_1"), ("d", "e")),
    ]


def test_the_card_says_how_identical_files_were_handled():
    facts = make_facts()
    group = Identical(("d/a_1", "d/b_1"), ("a", "b"), set_aside=("d/a_1", "d/b_1"), without_walk=("a",))
    facts["contracts"]["datasets"][0].update(name="d", kind="physionet")
    facts["contracts"]["identical"] = [group.describe()]
    evaluation = parse_evaluation(facts)
    card = render_card(evaluation, dict.fromkeys(applicable(evaluation), b""), None)
    assert "d/a_1 and d/b_1: One walk is filed under a and b." in card.markdown
    assert "every copy is set aside. a has no other walk, and so takes no part." in card.html


def test_an_odd_detected_stride_is_a_warning_without_a_line():
    check = Check("strides.range", "", (Finding("a", 7, "is odd"), Finding("b", 7, "is odd")))
    assert [(str(f), f.status) for f in as_detected(check, {"a"}).findings] == [
        ("a: detected stride 7: is odd", "warned"),
        ("b, line 7: is odd", "failed"),
    ]


@pytest.mark.realdata
@pytest.mark.skipif(not os.environ.get("NEUROGAIT_MIRROR"), reason="needs NEUROGAIT_MIRROR")
def test_the_published_database_passes_with_every_waiver_used(tmp_path):
    fetch(releases()["gaitpdb"], tmp_path / "data", tmp_path / "scratch", os.environ["NEUROGAIT_MIRROR"])
    result = validate([tmp_path / "data" / "gaitpdb"], classes=BOTH)
    summary = result.summary()
    assert (summary["failures"], summary["warnings"]) == ([], [])
    assert {waiver["name"] for waiver in summary["waivers"]} == {waiver.name for waiver in WAIVERS}
    assert [[file.removeprefix("gaitpdb/") for file in group.set_aside] for group in result.identical] == [
        ["GaPt17_02.txt", "GaPt18_01.txt"],
        ["JuCo26_01.txt", "JuPt01_01.txt"],
        ["JuPt29_03.txt"],
    ]
    assert Counter(s.diagnosis for s in result.cohort.subjects) == {"parkinson": 93, "control": 71}
    assert len({walk.fingerprint() for walk in result.cohort.walks}) == len(result.cohort.walks) == 301
    assert "JuCo26 has no other walk" in to_markdown(result)
    assert "Waiver identical-files" in to_junit(result)
