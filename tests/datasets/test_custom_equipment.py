"""A user's folder of force, footfalls and events: feet are paired, passes joined and columns mapped."""

import numpy as np
import pandas as pd
import pytest

from formats.strides_samples import workbook
from neurogait.data.cohort import Cohort
from neurogait.datasets.custom.reader import read_contents
from neurogait.datasets.simulated.writer import simulate_force, simulate_strides
from neurogait.datasets.validation import validate
from neurogait.features.representation import representation
from neurogait.features.samples import Samples

GERMAN = "{Zeit: time, Links: left_force, Rechts: right_force}"


def force(seed, seconds=50):
    counts = simulate_force("control", seed, seconds).counts[::3]
    left, right = (counts - counts.min(axis=0)).T
    return pd.DataFrame({"time": np.arange(len(left)) / 100, "left_force": left, "right_force": right})


def foot(table, side):
    return table[["time", f"{side}_force"]].set_axis(["time", "force"], axis=1)


def strides(seed, count):
    return simulate_strides("control", seed, 90).query("left_stride_s < 3 and right_stride_s < 3").head(count)


def footfalls(seed, count):
    """Return the contacts of both feet, and the time of each left stride."""
    times = np.random.default_rng(seed).normal(1.1, 0.03, count + 1).round(2)
    left = times.cumsum()
    strikes = np.column_stack([left, left + 0.55]).ravel().round(2)
    return pd.DataFrame({"foot": ["L", "R"] * len(left), "ic": strikes, "tc": strikes + 0.7}), times[1:]


def events(table):
    listed = table.melt("foot", var_name="kind", value_name="time").sort_values("time")
    return pd.DataFrame(
        {"time": listed["time"], "event": listed["foot"] + listed["kind"].map({"ic": "HS", "tc": "TO"})}
    )


def write(folder, files, *rows):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        text = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    listed = "".join(f"{row.replace(',', ',control,', 1)}\n" for row in rows)
    (folder / "subjects.csv").write_text(f"subject,diagnosis,file\n{listed}")
    return folder


def read(tmp_path, files, *rows):
    return read_contents(write(tmp_path / "lab", files, *rows))


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    slip = strides(6, 20)
    slip.loc[slip.index[4], "left_stance_s"] = 0.25
    files = {
        "a_left.csv": foot(force(0), "left"),
        "a_right.csv": foot(force(0), "right"),
        "b1.csv": force(1, 20),
        "b2.csv": force(2, 20),
        "c1.csv": footfalls(3, 20)[0],
        "c2.csv": footfalls(4, 20)[0],
        "d.csv": events(footfalls(5, 40)[0]),
        "e1.csv": strides(5, 20),
        "e2.csv": slip,
        "f1.csv": strides(7, 10),
        "f2.csv": strides(8, 10),
        "de/g.csv": force(9).set_axis(["Zeit", "Links", "Rechts"], axis=1).assign(Puls=70),
        "columns.yaml": f"columns: {{Uhr: time}}\nfiles:\n  de/*: {{columns: {GERMAN}}}\n  fr: {{rate: 9}}\n",
        "waivers.yaml": "- {check: cleaned.enough_strides, record: f2.csv, reason: Tired.}",
    }
    rows = ["a,a_right.csv", "b,b1.csv", "a,a_left.csv", "B,b2.csv", "c,c1.csv + c2.csv", "d,d.csv"]
    rows += ["e,e1.csv+e2.csv", "f,f1.csv", "f,f2.csv", "g,de/g.csv"]
    return validate([write(tmp_path_factory.mktemp("mixed") / "lab", files, *rows)], classes=None)


def test_every_shape_gives_one_walk_with_samples(mixed, tmp_path):
    assert mixed.summary()["failures"] == []
    mixed.cohort.save(tmp_path / "cohort")
    cohort = Cohort.load(tmp_path / "cohort")
    assert [walk.subject for walk in cohort.walks] == list("abcdefg")
    assert np.isfinite(Samples.from_cohort(cohort, representation({"kind": "steady"})).x).all()
    walks = {walk.subject: walk.strides for walk in cohort.walks}
    assert walks["b"]["left_stride_s"].between(0.8, 1.4).all()  # no stride across the seam
    assert np.allclose(walks["c"]["left_stride_s"], np.r_[footfalls(3, 20)[1][1:], footfalls(4, 20)[1][1:]])
    assert np.allclose(walks["d"]["left_stride_s"], footfalls(5, 40)[1][1:])


def test_the_report_says_what_reading_did(mixed):
    notes = [f"{file}: {note}" for file, note in mixed.cleaning]
    assert (
        "lab/b1.csv + lab/b2.csv: Its recordings are joined because each is too short to stand alone."
        in notes
    )
    assert any(note.startswith("lab/de/g.csv: ") and "Puls" in note for note in notes)
    warnings = mixed.summary()["warnings"]
    assert any(warning.endswith("Line 27 of the joined walk is line 6 of lab/e2.csv") for warning in warnings)
    assert [warning for warning in warnings if "columns.yaml" in warning] == [
        "lab/columns.yaml: the pattern 'fr' fits no listed file, or none that an earlier one leaves",
        "lab/columns.yaml: no file has 'Uhr'",
    ]


@pytest.mark.parametrize("rows", [["p,x.csv + y.csv"], ["p,y.csv", "p,x.csv"]])
def test_each_foot_may_have_a_mapping_of_its_own(tmp_path, rows):
    table = force(0, 5)
    files = {f"{name}.csv": foot(table, side) for name, side in zip("xy", ("right", "left"), strict=True)}
    files["columns.yaml"] = "files:\n  x*: {columns: force=right_force}\n  y*: {columns: force=left_force}\n"
    contents = read(tmp_path, files, *rows)
    assert (contents.problems, contents.checks) == ([], [])
    assert np.array_equal(contents.walks[0].force.counts, table.iloc[:, 1:])


def test_only_short_recordings_are_joined_unasked(tmp_path):
    files = {f"{i}.csv": strides(i, count) for i, count in enumerate([30, 29, 30, 12])}
    contents = read(tmp_path, files, *(f"p,{name}" for name in files))
    assert [(walk.source, len(walk.strides)) for walk in contents.walks] == [
        ("lab/0.csv", 30),
        ("lab/1.csv + lab/3.csv", 41),
        ("lab/2.csv", 30),
    ]


def test_a_file_may_have_a_plus_in_its_name(tmp_path):
    files = {name: strides(i, 30 + i) for i, name in enumerate(["a + b.csv", "c+d.csv", "e.csv"])}
    contents = read(tmp_path, files, "p,a + b.csv", "q,c+d.csv + e.csv")
    assert [len(walk.strides) for walk in contents.walks] == [30, 63]


def test_a_plus_joins_the_sheets_of_a_workbook(tmp_path):
    sheets = {f"pass{i}": [list(t := strides(i, 16)), *t.to_numpy().tolist()] for i in range(2)}
    files = {"p.xlsx": workbook(**sheets)}
    assert "a + between files, or after a single one" in read(tmp_path, files, "p,p.xlsx").problems[0].remedy
    assert len(read(tmp_path, files, "p,p.xlsx +").walks[0].strides) == 32


def test_a_subfolder_may_have_its_own_mapping_and_a_broken_one_is_reported_once(tmp_path):
    table = force(0, 5).set_axis(["Zeit", "Links", "Rechts"], axis=1)
    files = dict.fromkeys(["a.csv", "b.csv", "de/c.csv"], table)
    files |= {"columns.yaml": "\ncolumns: {Zeit: tmie}", "de/columns.yaml": f"columns: {GERMAN}"}
    contents = read(tmp_path, files, "a,a.csv", "b,b.csv", "c,de/c.csv")
    assert [(problem.file, problem.line) for problem in contents.problems] == [("lab/columns.yaml", 2)]
    assert [walk.subject for walk in contents.walks] == ["c"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["p,s.csv + gone.csv"], "lab/subjects.csv, line 2: the file 'gone.csv' does not exist"),
        (["p,s.csv + ../s.csv"], "lab/subjects.csv, line 2: the file '../s.csv' is outside"),
        (["p,s.csv + s.csv"], "lab/subjects.csv, line 2: lab/s.csv is listed twice"),
        (["p,s.csv + t.csv", "q,t.csv"], "lab/subjects.csv, line 3: lab/t.csv is listed twice"),
        (["p,s.csv + f.csv"], "lab/f.csv: holds force, and lab/s.csv strides"),
        (["p,f_left.csv"], "lab/f_left.csv: holds only the left foot"),
        (["p,f_left.csv", "q,f_right.csv"], "lab/f_left.csv: holds only the left foot"),
    ],
)
def test_what_cannot_be_one_walk_is_refused(tmp_path, rows, message):
    table = force(0, 5)
    files = {"s.csv": strides(0, 9), "t.csv": strides(1, 9), "f.csv": table}
    files |= {f"f_{side}.csv": foot(table, side) for side in ("left", "right")}
    assert str(read(tmp_path, files, *rows).problems[0]).startswith(message)


def test_joining_does_not_hide_a_pass_that_two_people_have(tmp_path):
    files = {f"{i}.csv": strides(seed, 16).iloc[:, :3] for i, seed in enumerate([0, 1, 2, 1])}
    result = validate([write(tmp_path / "lab", files, "p,0.csv + 1.csv", "q,2.csv", "q,3.csv")], classes=None)
    assert result.summary()["failures"] == ["lab/3.csv: holds the same pass as lab/1.csv"]
