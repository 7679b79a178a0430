"""A table gives its own walk or a refusal, whatever is done to its columns, and a mapping is the way out."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from formats import exports
from formats.exports import FORCE, TIME, assert_force, assert_strides, read, read_files, table
from formats.strides_samples import pick, saved
from neurogait.core.errors import DataError
from neurogait.formats.files import InputFile
from neurogait.formats.reading import list_columns
from neurogait.formats.tables.table import NeedsMapping

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=150)
SHAPES = {
    "strides": exports.strides(),
    "footfalls": exports.footfalls(),
    "alternating": exports.alternating(),
    "walkway": exports.optogait(),
    "contacts": exports.contacts(),
    "events": exports.events(),
    "force": exports.force()[:500],
    "axes": exports.axes()[:500],
    "sensors": table({"time": TIME} | exports.sensors(3))[:500],
}
# Names that mean nothing, that are near to ours, or that are ours and would clash.
OTHER_NAMES = [
    "x",
    "Spalte",
    "",
    "speed",
    "left stride length",
    "step_time",
    "left_acc_z",
    "remark",
    "Links",
    "7",
]
CLASHING = ["time", "left", "right_force", "left_stride", "foot", "trial", "value", "stride", "event", "L9"]


def assert_own_walk_or_refusal(rows):
    try:
        walk = read(rows)
    except DataError as error:
        assert error.file == "walk.csv" and error.remedy
        return None
    if walk.force:
        np.testing.assert_allclose(walk.force.counts, exports.BOTH[:499], atol=0.01)
        assert walk.force.sampling_rate_hz == 100
    else:  # without its stride times, a list of footfalls is one of strikes, and the first stride is unknown
        assert len(walk.strides) >= 39
        assert_strides(walk, len(walk.strides.columns), slice(-len(walk.strides), None))
    ignored = [column.name for column in walk.reading.columns if not column.meaning]
    assert len(walk.reading.columns) == len(rows[0])
    assert all(name in " ".join(walk.notes) or repr(name) in " ".join(walk.notes) for name in ignored)
    return walk


@SEEDED
@given(st.sampled_from(list(SHAPES)), st.randoms(use_true_random=False))
def test_columns_in_any_order_give_the_same_walk(shape, random):
    order = list(range(len(SHAPES[shape][0])))
    random.shuffle(order)
    assert assert_own_walk_or_refusal(pick(SHAPES[shape], order))


@SEEDED
@given(
    st.sampled_from(list(SHAPES)),
    st.lists(st.tuples(st.integers(0, 99), st.sampled_from(OTHER_NAMES)), min_size=1),
)
def test_renamed_columns_never_give_another_walk(shape, changes):
    header, *rows = SHAPES[shape]
    header = list(header)
    for place, name in changes:
        header[place % len(header)] = name
    if sum(not name.isdecimal() and name != "" for name in header) >= 2:  # or it is no header
        assert_own_walk_or_refusal([header, *rows])


@SEEDED
@given(
    st.sampled_from(list(SHAPES)),
    st.lists(
        st.tuples(st.integers(0, 99), st.sampled_from(OTHER_NAMES + CLASHING), st.integers(0, 4)),
        min_size=1,
        max_size=3,
    ),
)
def test_added_columns_never_give_another_walk(shape, added):
    rows, rng = [list(row) for row in SHAPES[shape]], np.random.default_rng(0)
    for place, name, kind in added:
        count = len(rows) - 1
        cells = [
            rng.normal(1.1, 0.1, count).round(3),
            np.arange(count),
            rng.integers(0, 900, count),
            ["ok"] * count,
            [3] * count,
        ]
        for row, cell in zip(rows, [name, *cells[kind]], strict=True):
            row.insert(place % (len(row) + 1), str(cell))
    assert_own_walk_or_refusal(rows)


@pytest.mark.parametrize("shape", SHAPES)
def test_no_single_column_can_be_lost_unnoticed(shape):
    header, *rows = SHAPES[shape]
    for place in range(len(header)):
        assert_own_walk_or_refusal([[*header[:place], "x", *header[place + 1 :]], *rows])
        assert_own_walk_or_refusal(pick([header, *rows], [i for i in range(len(header)) if i != place]))


def test_a_sensor_that_both_feet_name_otherwise_is_not_left_out_of_the_sum():
    header, *rows = SHAPES["sensors"]
    renamed = [{"L3": "Zehe links", "R3": "Zehe rechts"}.get(name, name) for name in header]
    with pytest.raises(DataError, match="'Zehe links' rises with a foot's sensors"):
        read([renamed, *rows])
    mapping = (
        "L1=left_force,L2=left_force,Zehe l*=left_force,R1=right_force,R2=right_force,Zehe r*=right_force"
    )
    np.testing.assert_allclose(read([renamed, *rows], mapping).force.counts, exports.BOTH[:499], atol=0.01)


SWAPPED = {"strides": pick(exports.strides()[1:], [0, 2, 1]), "force": pick(exports.force()[1:], [0, 2, 1])}
HEADERS = {
    "plain": [["Zeit", "Rechts", "Links"]],
    "a comment": [["# Zeit", "Rechts", "Links"]],
    "a name left out": [["", "B", "A"]],
    "names with numbers": [["", "S02", "S01"]],
    "another separator": [["a;b;c"]],
    "under a title": [["Gang", "", ""], ["a", "b", "c"]],
    "units beside them": [["a (s)", "b (s)", "c (s)"]],
}
BETWEEN = [
    [],
    [["START", "", ""]],
    [["START"], [], ["# go"], ["rate", "100"]],
    [["0", "1", "2"]],
    [["--", "go", "now"]] * 30,
]


@pytest.mark.parametrize("delimiter", ",\t ")
@pytest.mark.parametrize("kind", SWAPPED)
@pytest.mark.parametrize("header", HEADERS)
def test_a_header_is_never_passed_over(header, kind, delimiter):
    if delimiter == " " and "" in HEADERS[header][-1]:
        header = "plain"
    for between in BETWEEN:
        with pytest.raises(DataError) as caught:
            read(saved([*HEADERS[header], *between, *SWAPPED[kind][:200]], delimiter))
        assert "--columns" in caught.value.remedy


def test_a_line_that_is_taken_for_a_title_is_named():
    walk = read([["Name", "Ann"], *exports.strides()[1:]])
    assert_strides(walk, 3)
    assert "Line 1 is taken for a title, so the columns are read by their order." in walk.notes


@pytest.mark.parametrize("kind", SWAPPED)
def test_the_refusal_lists_the_columns_and_suggests_no_meaning(kind):
    rows = [["Zeit", "Rechts", "Links"], ["START", "", ""], *SWAPPED[kind]]
    with pytest.raises(NeedsMapping, match="line 1: has no column for") as caught:
        read(rows)
    assert f"'Rechts'  {rows[2][1]} | " in caught.value.remedy
    assert_no_suggestion(rows, caught.value)
    walk = read(rows, "Zeit=time,Links=left,Rechts=right")
    assert_force(walk) if kind == "force" else assert_strides(walk, 3)
    assert walk.notes == ("Rows that hold no measurement are ignored: line 2.",)


def assert_no_suggestion(rows, error):
    assert all(repr(name) in error.remedy for name in rows[0])
    assert not {cell for row in rows for cell in row} & set(re.findall(r"([^,\" ][^,\"]*)=", error.remedy))


def foreign(rows, names, words):
    return [names.split(), *([words.get(cell, cell) for cell in row] for row in rows[1:])]


GERMAN = {"left": "li", "right": "re", "heel strike": "Ferse", "toe off": "Zehe"}
AXES, SIX = exports.axes()[1:], [0, 6, 7, 8, 1, 2, 3]
COUNTED = table({"n": np.arange(1200), "A": FORCE["left"], "B": FORCE["right"]})
MAPPED = {
    "Zeit=time,Was=event,Seite=side,li=left,re=right,Ferse=heel_strike,Zehe=toe_off": foreign(
        exports.events(), "Zeit Was Seite", GERMAN
    ),
    "Pied=side,0=left,1=right,Début=heel_strike:ms,Fin=toe_off:ms": foreign(
        exports.contacts(1000), "Pied Début Fin", {"L": "0", "R": "1"}
    ),
    "#1=side,#2=heel_strike,#3=toe_off,rate=128": exports.contacts(128)[1:],
    "left_stride=right_stride,right_stride=left_stride": [exports.strides()[0], *SWAPPED["strides"]],
    "#1=time,#2=right_force,#3=left_force": SWAPPED["force"],
    "n=time,A=left_force,B=right_force,rate=100": COUNTED,
    "A=left_force:N,B=right_force:N,rate=100": COUNTED,
    "G*=left_force,D*=right_force": table(
        {"time": TIME} | {k.replace("L", "G").replace("R", "D"): v for k, v in exports.sensors(5).items()}
    ),
    "A=left_force:reversed,B=right_force,rate=100": table({"A": -FORCE["left"], "B": FORCE["right"]}),
    "t=time:min": table({"t": TIME / 60, "left_force": FORCE["left"], "right_force": FORCE["right"]}),
}


@pytest.mark.parametrize(
    "rows",
    [
        foreign(exports.events(), "Zeit Was Seite", {"left": "links", "right": "rechts"}),
        foreign(exports.events(("Ferse", "Zehe")), "Zeit Was Seite", {}),
        foreign(exports.footfalls(), "foot time stride_time a b", {"L": "links", "R": "rechts"}),
        foreign(exports.contacts(128), "c a b", {}),
        [["time", "Plate1 Fx", "Plate1 Fz", "Plate2 Fx", "Plate2 Fz"], *pick(AXES, [0, 6, 7, 1, 2])],
        [["time", *(f"{n}ground_force_v{axis}" for n in ("", "1_") for axis in "xyz")], *pick(AXES, SIX)],
        [["time", "Fz1", "Fz2"], *SWAPPED["force"]],
        [["time", "ch1", "ch2"], *SWAPPED["force"]],
        [["time", "value"], *pick(SWAPPED["force"], [0, 1])],
    ],
)
def test_what_the_file_does_not_say_is_asked_and_never_suggested(rows):
    for files in {"a.csv": rows}, {"a.csv": rows, "b.csv": rows}:  # nor do two such files pass for two feet
        with pytest.raises(NeedsMapping) as caught:
            read_files(files, join=len(files) > 1)
        assert_no_suggestion(rows, caught.value)
    preselected = {column.guess for column in list_columns(InputFile("a.csv", saved(rows)))}
    assert preselected <= {None, "time", "side", "stride"}


@pytest.mark.parametrize("mapping", MAPPED)
def test_a_mapping_reads_any_other_file(mapping):
    walk = read(MAPPED[mapping], mapping)
    assert_force(walk) if walk.force else assert_strides(walk, len(walk.strides.columns))


@pytest.mark.parametrize("rows", [pick(exports.strides(), [1, 2]), pick(exports.footfalls(), [0, 2])])
def test_strides_without_a_time_are_added_up_on_request(rows):
    with pytest.raises(NeedsMapping, match="time=cumulative"):
        read(rows)
    found = read(rows, "time=cumulative").strides
    np.testing.assert_allclose(found.iloc[:, 1:], np.column_stack(list(exports.STRIDES.values())))
    np.testing.assert_allclose(np.diff(found["elapsed_s"]), found["left_stride_s"][1:], atol=0.03)


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [
        ("left_forse=right_force", "(?s)no column for 'left_forse'.*Did you mean 'left_force'"),
        ("rate=200", "gives a rate of 100 Hz, and --columns 200 Hz"),
        ("time=time:ms", "named as milliseconds"),
    ],
)
def test_a_mapping_that_does_not_fit_the_file_is_refused(mapping, cause):
    with pytest.raises(DataError, match=cause):
        read(exports.force(), mapping)


def test_a_record_s_header_has_no_columns_to_list():
    header = b"walk 2 300 9\nwalk.let 212 1 12 0 1 1 0 left\nwalk.rit 212 1 12 0 1 1 0 right\n"
    assert not list_columns(InputFile("walk.hea", header))


def test_the_columns_are_listed_for_a_user_to_name():
    rows = [["time [ms]", "Fuss", "x", "x"], *([f"{i}00", "ab"[i % 2], "", "1.5"] for i in range(1, 20))]
    found = list_columns(InputFile("a.csv", saved(rows)))
    assert [(c.key, c.guess, c.unit, c.words) for c in found] == [
        ("time [ms]", "time", "ms", ()),
        ("Fuss", None, None, ("b", "a")),
        ("#3", None, None, ()),
        ("#4", None, None, ()),
    ]
    assert found[0].examples == ("100", "200", "300", "400") and not list_columns(InputFile("a", b"\0\1"))
