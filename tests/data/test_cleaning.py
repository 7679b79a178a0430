import numpy as np
import pandas as pd
import pytest

from neurogait.data.cleaning import clean
from neurogait.data.cohort import Walk
from neurogait.data.schema import BASIC_COLUMNS, STRIDE_COLUMNS
from neurogait.datasets.simulated.writer import simulate_strides


@pytest.fixture
def table():
    return clean(Walk("", simulate_strides("control", 0, 90))).strides.copy()


def test_a_clean_walk_stays_as_it_is(table):
    cleaned = clean(Walk("a.ts", table, "someone", ("An earlier note.",)))
    pd.testing.assert_frame_equal(cleaned.strides, table)
    assert (cleaned.source, cleaned.subject, cleaned.notes) == ("a.ts", "someone", ("An earlier note.",))


@pytest.mark.parametrize(
    ("column", "value"),
    [
        ("elapsed_s", 0),
        ("elapsed_s", np.inf),
        ("left_stride_s", 0.39),
        ("right_stride_s", 3.01),
        ("left_swing_s", 0),
        ("right_stance_pct", 100.5),
        ("double_support_s", -0.1),
        ("right_swing_pct", np.nan),
    ],
)
def test_an_impossible_value_costs_its_row_and_the_rest_keep_their_lines(table, column, value):
    line = table.index[5]
    table.loc[line, column] = value
    cleaned = clean(Walk("", table))
    pd.testing.assert_frame_equal(cleaned.strides, table.drop(line))
    assert cleaned.notes[0].startswith(f"1 of {len(table)} strides")


def test_the_limits_themselves_are_possible(table):
    table.loc[table.index[0], ["left_stride_s", "right_stride_s", "double_support_s"]] = 0.4, 3.0, 0
    assert len(clean(Walk("", table)).strides) == len(table)


@pytest.mark.parametrize(
    ("column", "lost", "named"),
    [("right_stride_s", ("right", "double"), "right foot"), ("double_support_s", "double", "double support")],
)
def test_a_broken_sensor_costs_its_columns_and_no_row(table, column, lost, named):
    table.loc[table.index[10:], column] = 25.0
    cleaned = clean(Walk("", table))
    assert list(cleaned.strides) == [name for name in STRIDE_COLUMNS if not name.startswith(lost)]
    assert len(cleaned.strides) == len(table)
    assert [named in note for note in cleaned.notes] == [True]


def test_three_columns_and_no_rows_are_cleaned_too(table):
    assert clean(Walk("", table[list(BASIC_COLUMNS)])).strides.shape == (len(table), 3)
    assert clean(Walk("", table.iloc[:0])).strides.shape == (0, 13)
