"""BIDS events, on files that are built from known contacts."""

import numpy as np
import pytest

from neurogait.core.errors import DataError
from neurogait.data.cleaning import clean
from neurogait.datasets.openneuro.reader import between, read_events, walk_of
from neurogait.formats.files import InputFile
from neurogait.formats.reading import parse_files
from simulated_bids import events_text, gait_events


def read(text, encoding="utf-8"):
    (found,) = parse_files([("events.tsv", text.encode(encoding))])
    if isinstance(found, DataError):
        raise found
    return found[0]


def test_a_published_cohort_gets_the_strides_that_a_user_s_file_gets():
    text = events_text(gait_events("control", 0, 60))
    published = walk_of(read_events(InputFile("a.tsv", text.encode())), "a.tsv")
    np.testing.assert_allclose(read(text).strides, published.strides, atol=1e-6)
    assert read(text).notes == ("These columns are ignored: 'duration'.",)


def regular(count=40):
    """Strides of 1.2 s, with a left swing of 0.4 s and a right one of 0.45 s."""
    cycle = {"LHS": 0.0, "RTO": 0.15, "RHS": 0.6, "LTO": 0.8}
    return [(5 + 1.2 * i + at, name) for i in range(count) for name, at in cycle.items()]


def test_the_phases_are_those_between_the_events():
    strides = read(events_text(regular())).strides
    expected = {"left_stride_s": 1.2, "right_stride_s": 1.2, "left_swing_s": 0.4, "right_swing_s": 0.45}
    expected |= {"left_stance_s": 0.8, "double_support_s": 0.35, "right_swing_pct": 37.5}
    for column, value in expected.items():
        np.testing.assert_allclose(strides[column], value)
    assert (len(strides), strides.index[0], strides["elapsed_s"].iloc[0]) == (38, 10, 7.4)


@pytest.mark.parametrize("seed", range(10))
def test_names_order_and_other_events_do_not_change_the_walk(seed):
    rng, events = np.random.default_rng(seed), gait_events("control", seed, 60)
    names = [
        {"LHS": "LeftHS", "RHS": "RightHS", "LTO": "LeftTO", "RTO": "RightTO"},
        {"LHS": "IC_Left", "RHS": "IC_Right", "LTO": "TO_Left", "RTO": "TO_Right"},
        {"LHS": "left heel strike", "RHS": "\uff32hs", "LTO": "Left toe-off", "RTO": "toe_off_R"},
    ][seed % 3]
    others = [(at, rng.choice(["LeftStep", "RightButtonPress", "n/a"])) for at in rng.uniform(0, 60, 50)]
    changed = [(at, names[name]) for at, name in events + events[:3]] + others
    text = events_text([changed[i] for i in rng.permutation(len(changed))], ["value", "trial_type"][seed % 2])
    text = text.replace(".", ",") if seed > 6 else text
    found, plain = read(text, ["utf-8-sig", "utf-16"][seed % 2]), read(events_text(events))
    np.testing.assert_array_equal(found.strides, plain.strides)


def test_a_missing_toe_off_or_strike_empties_only_its_own_stride():
    events = [event for i, event in enumerate(regular()) if i not in (4 * 10 + 3, 4 * 20)]
    unknown = read(events_text(events)).strides.query("left_swing_s.isna()")
    np.testing.assert_allclose(unknown[["elapsed_s", "left_stride_s"]], [[18.2, 1.2], [30.2, 2.4]])


def test_columns_may_be_in_any_order_and_a_stride_table_stays_one():
    text = events_text(regular())
    turned = "".join("\t".join(line.split("\t")[::-1]) + "\n" for line in text.splitlines())
    strides = read(text).strides
    np.testing.assert_array_equal(read(turned).strides, strides)
    np.testing.assert_allclose(read(strides.assign(onset=1, duration=2).to_csv(index=False)).strides, strides)


def test_a_knock_in_the_swing_is_no_step():
    walk = read(events_text([*regular(), (17.85, "LHS"), (17.855, "LTO")]))
    np.testing.assert_array_equal(walk.strides, read(events_text(regular())).strides)
    assert "left out: 1 on the left" in walk.notes[0]


def test_heel_strikes_alone_give_stride_times_alone():
    walk = read(events_text([event for event in regular() if event[1].endswith("HS")]))
    assert list(walk.strides) == ["elapsed_s", "left_stride_s", "right_stride_s"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("5.1500", "soon", "line 3: column 'onset' holds 'soon'"),
        ("5.1500\t", "5.1500\t1\t", "line 3: the row has 4 cells"),
        ("onset", "when", "line 1: has no column for"),
        ("RHS", "RightStep", "has fewer than two right heel strikes"),
    ],
)
def test_a_fault_is_named_with_its_place(old, new, message):
    with pytest.raises(DataError, match=message):
        read(events_text(regular()).replace(old, new))


def test_an_event_without_an_onset_costs_only_its_own_stride():
    walk = read(events_text(regular()).replace("\n17.8000", "\nn/a"))
    assert walk.strides["left_swing_s"].isna().sum() == 1 and len(walk.strides) == 38
    assert "Rows that hold no measurement are ignored: line 45." in walk.notes


def test_onsets_may_be_negative():
    early = clean(read(events_text([(at - 30, name) for at, name in regular()])))
    np.testing.assert_allclose(early.strides.iloc[:, 1:], read(events_text(regular())).strides.iloc[:, 1:])
    assert early.notes[-1] == "The time starts below zero, so 26 s are added to it."


def test_markers_bound_the_walk_and_must_occur_once():
    text = events_text([*regular(), (10.0, "start"), (20.0, "end"), (30.0, "again"), (31.0, "again")])
    events = read_events(InputFile("a.tsv", text.encode()))
    assert sum(bool(event.gait) for event in between(events, "start", "end", "a.tsv")) == 33
    with pytest.raises(DataError, match="has the event again 2 times"):
        between(events, "start", "again", "a.tsv")
