"""One data set holds a file for each defect, and another a file for each harmless oddity."""

import numpy as np
import pytest

from neurogait.contracts.walks import check_cleaned
from neurogait.data.cleaning import clean
from neurogait.data.cohort import Walk
from neurogait.data.schema import BASIC_COLUMNS
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.datasets.validation import validate

BASIC = list(BASIC_COLUMNS)
LINE = 11  # of the row with index 10, below the header


def put(table, column, value, rows=10):
    table.loc[rows, column] = value
    return table


def swap(table, *pairs):
    names = dict(pairs) | {b: a for a, b in pairs}
    return table.rename(columns=names)[table.columns]


def with_pauses(table, every):
    table = table[BASIC].copy()
    table.loc[table.index[5::every], BASIC[1:]] += 4
    return table.assign(elapsed_s=table["left_stride_s"].cumsum())


def without(table, word):
    return table.drop(columns=table.filter(like=word).columns)


# name: (the edit, the file's first failing check, its line, words of its cause)
DEFECTS = {
    "units": (lambda t: t[BASIC] * 100, "walks.units", None, "a stride takes 0.4 to 3 seconds"),
    "clock_as_stride": (
        lambda t: swap(t, ("elapsed_s", "left_stride_s")),
        "walks.units",
        None,
        "left_stride_s is typically",
    ),
    "seconds_percent": (
        lambda t: swap(t, ("left_swing_s", "left_swing_pct")),
        "walks.seconds_or_percent",
        None,
        "seconds and percent seem to be swapped",
    ),
    "swing_stance": (
        lambda t: swap(t, ("right_swing_s", "right_stance_s"), ("right_swing_pct", "right_stance_pct")),
        "walks.swing_or_stance",
        None,
        "the right foot is in the air",
    ),
    "stance_as_swing": (
        lambda t: t[BASIC].assign(left_swing_s=t["left_stance_s"]),
        "walks.swing_or_stance",
        None,
        "the left foot is in the air",
    ),
    "clock": (lambda t: t.assign(elapsed_s=t["elapsed_s"] * 2), "walks.elapsed_matches", None, "by 2 s"),
    "pauses": (lambda t: with_pauses(t, 4), "walks.pauses", None, "take over 3 s"),
    "blank": (
        lambda t: put(t, "left_swing_s", np.nan, slice(10, 40)),
        "walks.mostly_filled",
        None,
        f"first left_swing_s on line {LINE}",
    ),
    "infinite": (lambda t: put(t, "left_swing_s", np.inf), "strides.finite", LINE, "left_swing_s is inf"),
    "short_stride": (lambda t: put(t, "right_stride_s", 0.12), "strides.range", LINE, "is 0.12 s"),
    "long_stride": (lambda t: put(t[BASIC], "right_stride_s", 999), "strides.range", LINE, "is 999 s"),
    "negative": (lambda t: put(t, "double_support_s", -0.2), "strides.not_negative", LINE, "is -0.2 s"),
    "percent": (
        lambda t: put(t, "double_support_pct", 140, [10, 20]),
        "strides.percent_range",
        LINE,
        "is 140; a percentage lies between 0 and 100 (the first of 2 such rows)",
    ),
    "order": (lambda t: put(t, "elapsed_s", 3.5), "strides.time_order", LINE, "to 3.5 s"),
    "sum": (lambda t: put(t, "left_stance_s", 0.25), "strides.phases_add_up", LINE, "stance 0.25 s"),
    "long_phase": (
        lambda t: put(without(without(t, "pct"), "stance"), "left_swing_s", 2.5),
        "strides.phases_add_up",
        LINE,
        "2.5 s, longer than the stride",
    ),
    "share": (lambda t: put(t, "double_support_pct", 77), "strides.percent_agrees", LINE, "is 77, but"),
    "shares": (
        lambda t: put(t[[*BASIC, "left_swing_pct", "left_stance_pct"]], "left_swing_pct", 9),
        "strides.percent_agrees",
        LINE,
        "do not add up to 100%",
    ),
    "no_foot": (
        lambda t: t.assign(left_swing_s=0.0, right_swing_s=0.0)[[*BASIC, "left_swing_s", "right_swing_s"]],
        "cleaned.has_a_foot",
        None,
        "both feet",
    ),
    "few": (lambda t: t.head(29), "cleaned.enough_strides", None, "needs 30 usable strides"),
    "lost": (lambda t: put(t, "elapsed_s", 0, slice(1, 35)), "cleaned.rows_kept", None, "first on line 2"),
    "constant": (
        lambda t: t[BASIC].assign(right_stride_s=t["right_stride_s"].median()),
        "cleaned.varies",
        None,
        "right_stride_s is the same",
    ),
}

HARMLESS = {
    "basic": lambda t: t[BASIC],
    "rounded": lambda t: t.round(2).round(dict.fromkeys(t.filter(like="pct"), 0)),
    "whole_seconds": lambda t: (t[BASIC] * 1.35 / t["left_stride_s"].median()).round({"elapsed_s": 0}),
    "milliseconds": lambda t: (t[BASIC] * 1000).rename(columns=lambda name: f"{name[:-1]}ms"),
    "turns": lambda t: with_pauses(t, 15),
    "turns_cut_out": lambda t: t[t.index % 8 != 0],
    "filler": lambda t: put(t, t.columns, 0, [1, 2, 50]),
    "stray_blank": lambda t: put(t, "right_stride_s", np.nan),
}


def validate_edited(folder, write_own, edits):
    tables = {name: edit(simulate_strides("control", i, 150)) for i, (name, edit) in enumerate(edits.items())}
    return validate([write_own(folder, tables)], classes=None, strict=True)


@pytest.fixture(scope="module")
def broken(tmp_path_factory, write_own):
    edits = {name: defect[0] for name, defect in DEFECTS.items()}
    return validate_edited(tmp_path_factory.mktemp("broken") / "lab", write_own, edits)


@pytest.fixture(scope="module")
def odd(tmp_path_factory, write_own):
    return validate_edited(tmp_path_factory.mktemp("odd") / "lab", write_own, HARMLESS)


@pytest.mark.parametrize("name", DEFECTS)
def test_the_first_failure_of_a_file_is_its_defect(broken, name):
    _, expected, line, words = DEFECTS[name]
    check, finding = next(
        (check.name, finding)
        for check in broken.checks
        for finding in check.findings
        if finding.file == f"lab/{name}.csv" and finding.status == "failed"
    )
    assert (check, finding.line) == (expected, line), finding
    assert words in finding.cause
    assert finding.remedy


def test_the_error_shows_a_few_files_and_counts_the_rest(broken):
    message = str(broken.error())
    assert not broken.passed
    assert broken.cohort is None
    assert message.count("lab/") == 3
    assert f"{len(broken.summary()['failures']) - 3} more failures" in message


def test_harmless_oddities_pass(odd):
    assert odd.summary()["failures"] == []
    assert odd.passed


def test_pauses_filler_and_stray_blanks_are_cleaned(odd):
    walks = {walk.subject: clean(walk).strides for walk in odd.cohort.walks}
    assert walks["turns"]["left_stride_s"].max() < 3
    assert walks["filler"]["elapsed_s"].min() > 0
    assert LINE not in walks["stray_blank"].index
    summary = odd.summary()
    assert any(w.startswith("lab/stray_blank.csv: a cell is empty in 1 of") for w in summary["warnings"])
    assert any("milliseconds" in entry["note"] for entry in summary["cleaning"])


def test_a_row_that_cleaning_missed_is_caught():
    table = clean(Walk("", simulate_strides("control", 0, 90))).strides
    walks = [Walk("lab/a.csv", put(put(table, "left_swing_s", np.nan), "left_stride_s", 9, 20))]
    lines = {check.name: [f.line for f in check.findings] for check in check_cleaned(walks, walks)}
    assert lines["cleaned.finite"] == [10]
    assert lines["cleaned.range"] == [20]
