"""A data set's waivers.yaml: what it accepts, what it cannot, and how that is shown."""

from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from neurogait.contracts.records import Part, Record, WalkNames
from neurogait.contracts.report import to_html, to_junit, to_markdown, to_text
from neurogait.contracts.waiver_file import WaiverEntry, read_waivers
from neurogait.contracts.waivers import FEWEST_STRIDES
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.datasets.validation import validate
from neurogait.features.representation import representation
from neurogait.features.samples import Samples

ACCEPTING = """\
format: 1
waivers:
  - check: cleaned.enough_strides
    record: short.csv
    reason: "Tired <b>early</b> & | stopped\\e[2J"
  - {check: [strides.phases_add_up, strides.percent_agrees], subject: 007, reason: Another stance.}
  - {check: subjects.severity, record: " Old", reason: Another scale.}
  - {check: subjects.diagnoses, file: stuck.csv, reason: It is another disease.}
  - {check: strides.time_order, record: stuck, reason: The clock sticks.}
  - {check: walks.pauses, record: short.csv, reason: Mended since.}
  - {check: walks.pause, record: old, reason: Mistyped.}
  - {check: walks.pauses, record: shrot.csv, reason: Mistyped.}
"""


def strides(seed):
    return simulate_strides("control", seed, 60)


@pytest.fixture(scope="module")
def accepted(tmp_path_factory, write_own):
    tables = {
        "short": strides(0).head(FEWEST_STRIDES),
        "stance": (table := strides(1)).assign(left_stance_s=table["left_stance_s"] - 0.1),
        "old": strides(2),
        "stuck": (table := strides(3)).assign(
            elapsed_s=table["elapsed_s"].where(table.index % 8 > 0).ffill()
        ),
    }
    roster = ["a,PD,short.csv,,", "007,PD,stance.csv,,", "old,PD,old.csv,,37", "b,parkinsen,stuck.csv,,"]
    folder = write_own(tmp_path_factory.mktemp("accepted") / "lab", tables, roster)
    (folder / "waivers.yaml").write_text(ACCEPTING)
    return validate([folder], classes=["parkinson"], min_people_per_class=3, strict=True)


def test_a_waiver_accepts_its_checks_for_a_file_or_a_person(accepted):
    assert accepted.summary()["failures"] == []
    assert {(w["name"], *w["files"]) for w in accepted.summary()["waivers"]} == {
        ("cleaned.enough_strides for short.csv", "lab/short.csv"),
        ("strides.phases_add_up, strides.percent_agrees for 007", "lab/stance.csv"),
        ("subjects.severity for Old", "lab/subjects.csv"),
        ("subjects.diagnoses for stuck.csv", "lab/subjects.csv"),
        ("strides.time_order for stuck", "lab/stuck.csv"),
    }
    assert "subjects.per_class" in [check.name for check in accepted.checks]


@pytest.mark.parametrize("kind", ["steady", "rhythm", "thesis", "rows", "qr", "difference"])
def test_every_waived_walk_gives_samples(accepted, kind):
    samples = Samples.from_cohort(accepted.cohort, representation({"kind": kind}))
    assert set(samples.walk) == {0, 1, 2, 3}
    assert np.isfinite(samples.x).all()


def test_a_waiver_that_accepts_nothing_is_reported(accepted):
    assert [w for w in accepted.summary()["warnings"] if "waivers.yaml" in w] == [
        "lab/waivers.yaml, line 10: the waiver names 'short.csv', which does not break walks.pauses.",
        "lab/waivers.yaml, line 11: the waiver names the check 'walks.pause', which was not run.",
        "lab/waivers.yaml, line 12: the waiver names 'shrot.csv', which is not one file or person here. "
        "Did you mean 'short.csv'?",
    ]


def test_every_report_shows_the_reason_as_text(accepted):
    reason = "Tired <b>early</b> & | stopped [2J"
    assert f"cleaned.enough_strides for short.csv (lab/waivers.yaml): {reason}" in to_text(accepted)
    assert "Tired &lt;b&gt;early&lt;/b&gt; &amp; | stopped" in to_html(accepted)
    assert r"Tired \<b\>early\</b\> \& \| stopped" in to_markdown(accepted)
    skipped = ElementTree.fromstring(to_junit(accepted)).find(".//*[@name='cleaned.enough_strides']/skipped")
    assert skipped.get("message").endswith(reason)


def test_a_waiver_goes_no_further_than_its_record_or_than_training_can(tmp_path, write_own):
    pair = pd.concat([strides(seed).head(20).assign(subject=who) for seed, who in enumerate("ab")])
    tables = {"pair": pair.iloc[:, [0, 1, 2, -1]], "tiny": strides(2).iloc[: FEWEST_STRIDES - 1, :3]}
    folder = write_own(tmp_path / "lab", tables, ["a,PD,pair.csv,,8", "b,PD,pair.csv,,9", "c,PD,tiny.csv,,"])
    (folder / "waivers.yaml").write_text(
        "- {check: [cleaned.enough_strides, subjects.severity], record: a, reason: Known.}\n"
        "- {check: cleaned.enough_strides, record: c, reason: Known.}\n"
    )
    result = validate([folder], classes=None)
    assert [(finding.file, finding.line) for finding in result.findings("failed")] == [
        ("lab/pair.csv (b)", None),
        ("lab/tiny.csv", None),
        ("lab/subjects.csv", 3),
    ]
    assert "line 2: the waiver cannot accept a walk of fewer than 10" in str(result.summary()["warnings"])
    assert str(result.error()).endswith("waivers.yaml can accept it for: cleaned.enough_strides.")


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("may/a.csv", ["may/a.csv"]),
        (".\\may\\a.csv", ["may/a.csv"]),
        ("data/lab/june/a.csv", ["june/a.csv"]),
        ("P 1", ["may/a.csv", "june/a.csv"]),
        ("b.CSV", ["may/b.csv"]),
        ("may/b", ["may/b.csv"]),
        ("a.csv", []),
    ],
)
def test_a_record_is_a_path_or_an_id_or_a_name_that_one_file_has(name, files):
    owners = {"lab/may/a.csv": "p1", "lab/june/a.csv": "p1", "lab/may/b.csv": "p2"}
    walks = [WalkNames(file, file, who, (Part(file, (file,)),)) for file, who in owners.items()]
    assert [walk.source.removeprefix("lab/") for walk in Record.named(name, "lab", walks).walks] == files


def read(tmp_path, content):
    (tmp_path / "waivers.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_waivers(tmp_path / "waivers.yaml", "lab/waivers.yaml")


@pytest.mark.parametrize("text", ["", "# none yet\n", "waivers:\n", "format: 1\nwaivers: []\n"])
def test_a_file_may_have_no_waivers(tmp_path, text):
    assert read(tmp_path, text) == ([], [])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_ids_stay_as_they_are_written(tmp_path, encoding):
    text = "- check: a.b\r\n  records: [010, 1.10, no]\r\n  reason: |\r\n    Zoë's\r\n    lines\r\n"
    entries = [WaiverEntry(1, ("a.b",), record, "Zoë's lines") for record in ("010", "1.10", "no")]
    assert read(tmp_path, text.encode(encoding)) == (entries, [])


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("waivers:\n- check: a\n  reason: see: this\n", 3, "is not valid YAML"),
        (b"- reason: Zo\xeb\n", None, "is not valid YAML"),
        ("format: 2\n", 1, "has format version 2"),
        ("format: one\n", 1, "has the format 'one'"),
        ("waiver: []\n", 1, "unknown key 'waiver'"),
        ("waivers:\n  check: a\n", 2, "holds no list"),
        ("- p07\n", 1, "is not a waiver"),
        ("\n- {check: a, record: b}\n", 2, "has no reason"),
        ("- {check: a, record: b, reason: ' '}\n", 1, "has no reason"),
        ("- {check: [], record: b, reason: c}\n", 1, "has no check"),
        ("- {check: a, record: {b: 1}, reason: c}\n", 1, "record is not a text"),
        ("- check: a\n  raeson: c\n", 2, "unknown key 'raeson'"),
        ("- check: a\n  check: b\n", 2, "gives the check twice"),
        ("- {check: duplicates.strides, record: b, reason: c}\n", 1, "on both sides of a split"),
        ("- {check: files.readable, record: b, reason: c}\n", 1, "cannot be waived"),
        ("- {check: cleaned.has_a_foot, record: b, reason: c}\n", 1, "no model could be trained"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_malformed_file_is_refused_with_its_line(tmp_path, text, line, cause):
    entries, (problem,) = read(tmp_path, text)
    assert (entries, problem.file, problem.line) == ([], "lab/waivers.yaml", line)
    assert cause in problem.cause
    assert problem.remedy
