"""Tables of force, however they were saved, and how they are told from stride tables."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from formats.strides_samples import BASIC, parse_recording, pick, saved, scaled, walk_rows, workbook
from neurogait.core.errors import DataError
from neurogait.datasets.simulated.writer import force_text, simulate_force
from neurogait.formats.tables.table_format import frame_recording

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=60)
FORCE = simulate_force("control", 0, 5)
COUNTS = FORCE.counts[::3]
NAMES = ["time", "left_force", "right_force"]
HEADERS = [
    NAMES,
    ["Time", "Left Force (N)", "Right Force (N)"],
    ["Elapsed time", "left-foot", "right-foot"],
    ["t", "Fz_L", "Fz_R"],
    ["timestamp", "vGRF left [kN]", "vGRF right [kN]"],
    ["TIME", "LEFTFORCE", "RIGHTFORCE"],
]


def rows_of(counts=COUNTS, rate=100, unit=1, decimals=4):
    return [[f"{unit * i / rate:.{decimals}f}", *(f"{v:g}" for v in row)] for i, row in enumerate(counts)]


ROWS = rows_of()


def changed(row, column, cell):
    rows = [list(cells) for cells in ROWS]
    rows[row][column] = cell
    return [NAMES, *rows]


def only(walks):
    (walk,) = walks
    assert walk.strides.empty
    return walk


@SEEDED
@given(
    rate=st.sampled_from([50, 100, 120, 128, 300, 500]),
    clock=st.sampled_from([(1, 3), (1, 6), (1000, 0), (1000, 3)]),
    level=st.sampled_from([(1, 0), (0.25, 500), (2**-10, 2)]),  # the last two pass for strides in ms and s
    header=st.sampled_from([None, None, *HEADERS]),
    order=st.permutations(range(3)),
    delimiter=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    indexed=st.booleans(),
    titled=st.booleans(),
)
def test_every_saved_form_gives_the_same_force(
    rate, clock, level, header, order, delimiter, encoding, newline, indexed, titled
):
    counts = COUNTS * level[0] + level[1]
    rows = rows_of(counts, rate, *clock)
    if delimiter == ";":
        rows = [[cell.replace(".", ",") for cell in row] for row in rows]
    rows = pick([header, *rows], order) if header else rows
    if indexed:
        rows = [["" if row[0] in (header or ()) else str(i), *row] for i, row in enumerate(rows)]
    rows = [["Walk of Zoë"], [""], *rows] if titled else rows

    walk = only(parse_recording(saved(rows, delimiter, newline, encoding), "walk.csv"))
    assert walk.force.sampling_rate_hz == rate
    np.testing.assert_allclose(walk.force.counts, counts, rtol=1e-5)
    assert any("milliseconds" in note for note in walk.notes) == (clock[0] == 1000)


@pytest.mark.parametrize(
    "content",
    [
        workbook(notes=[["A walk"]], force=[NAMES, *ROWS]),
        saved([NAMES, ["s", "N", "N"], *ROWS]),
        saved([["time left force right force"], *ROWS], " "),
        saved([["seconds", "left (N)", "right (N)", "remark"], *([*row, "ok"] for row in ROWS)]),
    ],
    ids=["xlsx", "units row", "spaces", "other columns"],
)
def test_further_forms(content):
    np.testing.assert_array_equal(only(parse_recording(content, "walk")).force.counts, COUNTS)


@pytest.mark.parametrize("zeros", [300, 600])
def test_decimal_commas_may_first_appear_late(zeros):
    rows = [[str(10 * i), *(["0", "0"] if i < zeros else ["712,125", "3,5"])] for i in range(zeros + 20)]
    force = only(parse_recording(saved([NAMES, *rows], ";"), "walk.csv")).force
    assert force.counts[-1].tolist() == [712.125, 3.5]


def test_thousands_may_be_set_off_by_no_break_spaces():
    rows = [[f"0,{i:02d}", "1\u00a0083,25", "1\u202f016,5"] for i in range(40)]
    force = only(parse_recording(saved([NAMES, *rows], ";"), "walk.csv")).force
    assert force.counts[-1].tolist() == [1083.25, 1016.5]


def test_a_frame_gives_what_its_file_gives():
    frame = pd.read_csv(io.StringIO(force_text(FORCE)))
    for form in (frame, frame.set_index("time_s"), pd.DataFrame(frame.to_numpy())):
        force = only(frame_recording(form, "input")).force
        assert force.sampling_rate_hz == 300
        np.testing.assert_array_equal(force.counts, FORCE.counts)


def test_each_person_in_a_table_gets_a_walk():
    rows = [["subject", *NAMES], *(["a", *r] for r in ROWS), *(["b", *r] for r in rows_of(COUNTS[:99], 60))]
    walks = parse_recording(saved(rows), "two.csv")
    found = [(walk.subject, len(walk.force.counts), walk.force.sampling_rate_hz) for walk in walks]
    assert found == [("a", 500, 100), ("b", 99, 60)]
    assert walks[0].fingerprint() != walks[1].fingerprint()


@pytest.mark.parametrize("cell", ["", "NaN", "inf", "1e99", "-2048"])
def test_a_sample_without_a_value_is_invalid(cell):
    counts = only(parse_recording(saved(changed(7, 2, cell)), "walk.csv")).force.counts
    assert np.argwhere(np.isnan(counts)).tolist() == [[7, 1]]


THREE = pick(walk_rows(count=200), range(3))


@pytest.mark.parametrize("header", [[], [BASIC], [["time", "left", "right"]]])
@pytest.mark.parametrize(
    "rows",
    [THREE, THREE[:2], scaled(THREE, range(3), 1000), [[f"{1.1 * i:.1f}", "1.1", "1.1"] for i in range(99)]],
    ids=["seconds", "short", "milliseconds", "constant"],
)
def test_three_columns_of_strides_stay_strides(header, rows):
    (found,) = parse_recording(saved(header + rows), "a.csv")
    assert (found.force, found.strides.shape) == (None, (len(rows), 3))


SLOWING = [[f"{i / 100 + max(i - 250, 0) / 400:.4f}", *row[1:]] for i, row in enumerate(ROWS)]
REFUSED = {
    "drift": (SLOWING, "the sampling rate changes", 301),
    "backward": (changed(40, 0, "0.1"), "goes backward, from 0.39 s to 0.1 s", 42),
    "no time": (changed(40, 0, ""), "is missing", 42),
    "text": (changed(40, 1, "high"), "'left_force' holds 'high'", 42),
    "cut off": ([NAMES, *ROWS[:40], ROWS[40][:2]], "cut off", 42),
    "one sample": ([NAMES, ROWS[0]], "one sample", 2),
    "one foot": (pick([NAMES, *ROWS], [0, 1]), "holds only the left foot", None),
    "no clock": (pick([NAMES, *ROWS], [1, 2]), "no column for time", 1),
    "two left feet": (
        [[*NAMES, "Left Force"], *pick(ROWS, [0, 1, 2, 2])],
        "several columns for left force",
        1,
    ),
    "numbered": (rows_of(rate=1), "a sample's number or milliseconds", 1),
    "not seconds": ([["time_s", *NAMES[1:]], *rows_of(unit=1000)], "named as seconds", 2),
    "not milliseconds": ([["time_ms", *NAMES[1:]], *ROWS], "named as milliseconds", 2),
    "unknown names": ([["Zeit", "links", "rechts"], *ROWS], "(?s)'Zeit'.*'links'.*NAME=MEANING", 1),
}


@pytest.mark.parametrize(("rows", "cause", "line"), REFUSED.values(), ids=REFUSED)
def test_a_fault_is_named_with_its_line(rows, cause, line):
    with pytest.raises(DataError, match=cause) as caught:
        parse_recording(saved(rows), "walk.csv")
    assert (caught.value.file, caught.value.line) == ("walk.csv", line)
