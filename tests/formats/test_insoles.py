"""gaitpdb's 19 columns, however they were saved."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from formats.strides_samples import parse_recording, pick, saved, walk_rows, workbook
from neurogait.core.errors import DataError
from neurogait.data.schema import SENSOR_COLUMNS
from neurogait.formats.tables.table_format import frame_recording

SENSORS = np.random.default_rng(0).uniform(0, 200, (60, 16)).round(2)
TOTALS = SENSORS.reshape(-1, 2, 8).sum(axis=2).round(2)
VALUES = np.column_stack([np.arange(60) / 100.007, SENSORS, TOTALS])
ROWS = [[f"{row[0]:.4f}", *(f"{value:g}" for value in row[1:])] for row in VALUES]


def header(time, sensor, total, sides):
    singles = [sensor.format(side, number) for side in sides for number in range(1, 9)]
    return [time, *singles, *map(total.format, sides)]


HEADERS = [
    ["time_s", *SENSOR_COLUMNS, "left_force", "right_force"],
    header("Time", "{}{}", "Total_{}", "LR"),
    header("Time (s)", "VGRF {} sensor {} (N)", "Total force under the {} foot", ("left", "right")),
    header("t", "{}S{}", "{}", "LR"),
]


def read(content):
    (walk,) = parse_recording(content, "walk.txt")
    return walk


def assert_same(walk, notes=()):
    np.testing.assert_array_equal(walk.force.sensors, SENSORS.astype(np.float32))
    np.testing.assert_allclose(walk.force.counts, TOTALS, rtol=1e-6)
    assert (walk.force.sampling_rate_hz, walk.notes) == (100, notes)


@settings(derandomize=True, database=None, deadline=None, max_examples=25)
@given(
    names=st.sampled_from([None, None, *HEADERS]),
    order=st.permutations(range(19)),
    marks=st.sampled_from([",.", ";,", "\t.", "\t,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    indexed=st.booleans(),
    titled=st.booleans(),
)
def test_every_saved_form_gives_the_same_force(names, order, marks, encoding, newline, indexed, titled):
    rows = [[cell.replace(".", marks[1]) for cell in row] for row in ROWS]
    rows = pick([names, *rows], order) if names else rows
    if indexed:
        rows = [["" if names and not i else str(i), *row] for i, row in enumerate(rows)]
    rows = [["Walk of Zoë"], [], *rows] if titled else rows
    ignored = ("These columns are ignored: column 1.",) * indexed
    assert_same(read(saved(rows, marks[0], newline, encoding)), ignored)


@pytest.mark.parametrize("top", [[], HEADERS[1:2], [HEADERS[1], ["s", *"N" * 18]]])
def test_spaces_workbooks_and_frames_too(top):
    assert_same(read(saved(top + ROWS, "  ")))
    assert_same(read(workbook(notes=[["About this walk"]], walk=top + VALUES.tolist())))
    assert_same(*frame_recording(pd.DataFrame(VALUES, columns=top[0] if top else None), "frame"))


def test_missing_totals_are_summed():
    summed = "The force under a foot is the sum of its 8 sensors."
    assert_same(read(saved(pick([HEADERS[1], *ROWS], range(17)))), (summed,))


@pytest.mark.parametrize("top", [[], [["subject", *HEADERS[0]]]])
def test_several_people_share_a_file(top):
    walks = parse_recording(saved(top + [[name, *row] for name in ("Ann", "Bo") for row in ROWS]), "two.csv")
    assert [walk.subject for walk in walks] == ["Ann", "Bo"]
    assert_same(walks[1])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (pick(ROWS, [0, 17, 18, *range(1, 17)]), "not 19 columns whose last two are the sums"),
        ([[*row[:4], "", *row[5:]] for row in ROWS], "feet cannot be told"),
        ([*ROWS[:30], [*ROWS[30][:3], "oops", *ROWS[30][4:]], *ROWS[31:]], "line 31: column 4 holds 'oops'"),
        ([header("Zeit", "{} {}", "Summe {}", ("rechts", "links")), *ROWS], "has no column for"),
    ],
)
def test_a_fault_is_named(rows, cause):
    with pytest.raises(DataError, match=cause):
        read(saved(rows))


def test_strides_with_six_more_columns_stay_strides():
    walk = read(saved([[*row, *row[1:7]] for row in walk_rows()]))
    assert (walk.force, walk.strides.shape) == (None, (40, 13))
