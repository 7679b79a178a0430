"""A few bad rows of a user's walk are dropped, and more of them fail."""

import numpy as np
import pandas as pd
import pytest

from neurogait.contracts.tolerance import _out_of_order, tolerated_rows
from neurogait.data.cleaning import clean
from neurogait.data.cohort import Cohort
from neurogait.data.schema import BASIC_COLUMNS, STRIDE_COLUMNS
from neurogait.datasets.simulated.writer import force_table, simulate_force, simulate_strides
from neurogait.datasets.validation import validate
from neurogait.evaluation.cohort_tests import on_both_sides
from neurogait.formats.reading import read_recording


def walk(seed, rows=100):
    """Return a table without pauses. Its row 10 is on line 12 of the file."""
    table = simulate_strides("control", seed, 1.6 * rows + 30)
    return table[table.filter(like="stride").max(axis=1) < 3].head(rows).reset_index(drop=True)


def put(table, column, value, rows=(10,)):
    table.loc[list(rows), column] = value
    return table


def repeated(table, row):
    return pd.concat([table[: row + 1], table[row:]])


def with_blanks(seed, every, feet=(0, 1)):
    table = force_table(simulate_force("control", seed, 45))[::3].reset_index(drop=True)
    table[["left_force", "right_force"]] = table.iloc[:, 1:].to_numpy()[:, feet]
    return put(table, "right_force", np.nan, table.index[7::every])


# name: (the edit, the lines that are dropped)
FEW = {
    "percent": (lambda t: put(t, "double_support_pct", 140, [10, 20]), [12, 22]),
    "sum": (lambda t: put(t, "left_stance_s", 0.25), [12]),
    "infinite": (lambda t: put(t, "elapsed_s", np.inf), [12]),
    "repeat": (lambda t: repeated(t, 10), [13]),
    "early": (lambda t: put(t, "elapsed_s", 3.5), [12]),
    "late": (lambda t: put(t, "elapsed_s", 999), [12]),
    "late_near_the_end": (lambda t: put(t, "elapsed_s", 999, [98]), [100]),
    "at_the_limit": (
        lambda t: put(put(t, "left_swing_s", -1, [1, 2, 3]), "elapsed_s", 2, [40, 50]),
        [3, 4, 5, 42, 52],
    ),
}


@pytest.fixture(scope="module")
def few(tmp_path_factory, write_own):
    tables = {name: edit(walk(seed)) for seed, (name, (edit, _)) in enumerate(FEW.items())}
    folder = write_own(tmp_path_factory.mktemp("few") / "lab", tables | {"force": with_blanks(20, 40)})
    return folder, validate([folder], classes=None)


@pytest.fixture(scope="module")
def many(tmp_path_factory, write_own):
    tables = {
        "over_the_limit": put(put(walk(0), "left_swing_s", -1, [1, 2, 3]), "elapsed_s", 2, [40, 50, 60]),
        "backwards": pd.concat([walk(1)[:80], walk(1)[:79:-1]]),
        "too_short": put(walk(3, 30), "left_stance_s", 0.25),
        "original": walk(4, 34),
        "copy": repeated(walk(4, 34), 17),
        "blanks": with_blanks(1, 15),
        "flat": with_blanks(3, 10_000).assign(left_force=1.0, right_force=1.0),
        "one_foot_twice": with_blanks(2, 41, feet=(0, 0)),
    }
    return validate([write_own(tmp_path_factory.mktemp("many") / "lab", tables)], classes=None)


@pytest.mark.parametrize("name", FEW)
def test_a_few_bad_rows_reach_no_model_and_are_named(few, tmp_path, name):
    folder, result = few
    result.cohort.save(tmp_path / "cohort")
    stored = next(one for one in Cohort.load(tmp_path / "cohort").walks if one.subject == name)
    (raw,) = read_recording(folder / f"{name}.csv")
    lines = FEW[name][1]
    for columns in (BASIC_COLUMNS, STRIDE_COLUMNS):
        assert clean(stored, columns).strides.equals(raw.strides.filter(columns).drop(lines))
    assert stored.fingerprint() == raw.fingerprint()
    warnings = " ".join(w for w in result.summary()["warnings"] if w.startswith(f"lab/{name}.csv, line"))
    assert "dropped" in warnings
    assert all(str(line) in warnings for line in lines)


def test_a_few_invalid_samples_give_a_warning(few):
    assert "lab/force.csv: right foot: 113 samples (2.5%) are invalid" in few[1].summary()["warnings"]


def test_strict_tolerates_nothing(few):
    result = validate([few[0]], classes=None, strict=True)
    assert {finding.file for finding in result.findings("failed")} == {
        f"lab/{n}.csv" for n in (*FEW, "force")
    }


def test_a_walk_with_dropped_rows_still_counts_as_trained_on(few):
    folder, result = few
    tested = Cohort((), tuple(read_recording(folder / "sum.csv")))
    assert "is the same recording as lab/sum.csv" in on_both_sides(result.cohort, tested, set())["None"]


@pytest.mark.parametrize(
    ("name", "check", "words"),
    [
        ("over_the_limit", "strides.not_negative", "6 of this walk's 100 rows are bad, and at most 5 may"),
        ("backwards", "strides.time_order", "19 of this walk's 100 rows are bad"),
        ("too_short", "cleaned.enough_strides", "has 29"),
        ("copy", "duplicates.strides", "is the same recording as lab/original.csv"),
        ("blanks", "force.valid_samples", "(6.7%)"),
        ("flat", "force.not_flat", "left foot: is flat"),
        ("one_foot_twice", "force.feet_alternate", "moves with the left foot"),
    ],
)
def test_more_damage_fails(many, name, check, words):
    findings = next(one.findings for one in many.checks if one.name == check)
    found = next(finding for finding in findings if finding.file == f"lab/{name}.csv")
    assert found.status == "failed"
    assert words in f"{found.cause} {found.remedy}"


def test_the_tolerance_suits_short_and_long_walks():
    assert [tolerated_rows(rows) for rows in (30, 79, 80, 300)] == [3, 3, 4, 15]


def test_the_fewest_rows_go_that_make_time_increase():
    rng = np.random.default_rng(0)
    for _ in range(50):
        times = rng.integers(1, 12, rng.integers(1, 12)).astype(float)
        longest = np.ones(len(times), int)
        for i, time in enumerate(times):
            longest[i] += longest[:i][times[:i] < time].max(initial=0)
        table = pd.DataFrame({"elapsed_s": times, "left_stride_s": 1.0})
        left = table.drop(list(_out_of_order(table)))["elapsed_s"]
        assert (len(left), bool((np.diff(left) > 0).all())) == (longest.max(), True)
