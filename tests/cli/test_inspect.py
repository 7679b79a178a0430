"""The command `neurogait inspect`."""

import json
import re
import signal
import subprocess
import sys

import numpy as np
import pytest

from neurogait.cli.main import main
from neurogait.data.cohort import Walk
from neurogait.data.events import contacts_in, stride_table
from neurogait.data.passes import join_force
from neurogait.datasets.simulated.writer import force_text, simulate_force, simulate_strides
from neurogait.serving.inspection import with_any_strides

STRIDES = simulate_strides("control", 0, 90).query("left_stride_s < 3 and right_stride_s < 3")[:50]
TABLE = STRIDES.iloc[:, :3].round(3)
PASSES = [simulate_force("control", seed, 12) for seed in (0, 1)]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    def run(*arguments):
        return main(["inspect", *map(str, arguments)]), *capsys.readouterr()

    monkeypatch.chdir(tmp_path)  # where there is no workspace
    handler = signal.getsignal(signal.SIGTERM)
    yield run
    signal.signal(signal.SIGTERM, handler)


def test_it_shows_each_column_with_its_unit_and_what_cleaning_drops(run):
    table = TABLE.set_axis(["qa", "qb", "qc"], axis=1).assign(qb=lambda t: 1000 * t["qb"], weather="fine")
    table.loc[table.index[9], "qb"] = 7000
    table.to_csv("odd.csv", index=False)
    arguments = ("odd.csv", "--columns", "qa=time:s,qb=left_stride:ms,qc=right_stride:s")
    status, out, _ = run(*arguments, "--json")
    (walk,) = json.loads(out)
    assert (status, walk["holds"], walk["refusal"], walk["problem"]) == (0, "strides", None, None)
    assert [(one["name"], one["meaning"], one["unit"]) for one in walk["columns"]] == [
        *[("qa", "time", "s"), ("qb", "left_stride", "ms"), ("qc", "right_stride", "s")],
        ("weather", None, None),
    ]
    typical = TABLE["left_stride_s"].drop(TABLE.index[9]).median()
    assert walk["left"] == {"strides": 50, "kept": 49, "stride_s": pytest.approx(typical), "swing_pct": None}
    text = run(*arguments)[1]
    for pattern in ("qb +left_stride +ms", "weather +ignored", "1 of 50 strides are left out", "passes the"):
        assert re.search(pattern, text)


def test_the_swing_is_a_share_of_the_stride_when_the_file_gives_only_its_time(run):
    STRIDES.iloc[:, :5].to_csv("swing.csv", index=False)
    (walk,) = json.loads(run("swing.csv", "--json")[1])
    assert walk["right"]["swing_pct"] == pytest.approx(STRIDES["right_swing_pct"].median(), abs=0.05)


def test_joined_force_has_its_rate_passes_and_strides_and_the_reason_for_a_refusal(run, tmp_path):
    for number, force in enumerate(PASSES):
        (tmp_path / f"pass{number}.csv").write_text(force_text(force))
    status, out, _ = run(tmp_path, "--join", "--json")
    (walk,) = json.loads(out)
    assert (status, walk["holds"], walk["passes"]) == (0, "force", 2)
    assert (walk["rate_hz"], walk["duration_s"]) == pytest.approx((300, 24), rel=1e-3)
    assert walk["left"]["strides"] == sum(len(stride_table(force)) for force in PASSES)
    assert "at least 30 s are needed" in walk["refusal"]


def test_a_refused_file_shows_its_columns_and_the_syntax_and_costs_no_other(run):
    TABLE.set_axis(["qa", "qb", "qc"], axis=1).to_csv("odd.csv", index=False)
    TABLE.to_csv("ours.csv", index=False)
    status, out, err = run("odd.csv", "ours.csv")
    assert (status, "--columns" in err, "50 strides" in out) == (1, True, True)
    assert f"\n  'qb'  {TABLE.iloc[0, 1]} | " in err and "Profile   plain names" in out
    refused, absent = json.loads(run("odd.csv", "absent.csv", "--json")[1])
    assert [column["key"] for column in refused["problem"]["columns"]] == ["qa", "qb", "qc"]
    assert (absent["problem"]["cause"], absent["problem"]["columns"]) == ("does not exist", [])


def test_users_text_steers_neither_the_terminal_nor_the_plot(run, tmp_path):
    name = "$\\frac{$ \x1b[2J 歩行.csv"
    TABLE.assign(**{"a\u202eb": "c\u202ed"}).to_csv(name, index=False)
    TABLE.set_axis(["q\u202ea", "qb", "qc"], axis=1).assign(qd="e\u202ef").to_csv("odd.csv", index=False)
    _, out, err = run(name, "odd.csv", "--plot", "walk.png")
    assert "[2J" in out
    assert not {"\x1b", "\u202e"} & set(out + err)
    assert (tmp_path / "walk.png").read_bytes().startswith(b"\x89PNG")
    assert run(name, "--plot", name)[0] == 2


def test_the_plot_marks_the_detected_events_and_the_seam():
    from neurogait.serving.inspection_plot import draw

    force = join_force(PASSES)
    _, left, _ = draw([with_any_strides(Walk.from_force("a", force))]).axes
    marks = {line.get_label(): line.get_xdata() for line in left.lines}
    for label, moments in zip(("Heel strike", "Toe-off"), contacts_in(force, 0), strict=True):
        np.testing.assert_allclose(marks[label], moments[(moments >= 8) & (moments <= 16)])
    assert left.collections[0].get_segments()[0][0, 0] == 12


def test_it_starts_without_the_heavy_libraries(tmp_path):
    TABLE.to_csv(tmp_path / "walk.csv", index=False)
    script = """
import sys
from neurogait.cli.main import main
assert main(["inspect", "walk.csv"]) == 0
heavy = {"torch", "mlflow", "great_expectations", "prefect", "matplotlib", "sklearn", "dvc"}
assert not heavy & set(sys.modules), heavy & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
