"""The representations `rows` and `difference`."""

import numpy as np
import pytest
from scipy import ndimage

from neurogait.data.cleaning import clean
from neurogait.data.cohort import Walk
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.features.representation import representation

ROWS, DIFFERENCE = (representation({"kind": name}) for name in ("rows", "difference"))
PHASES = ("stride", "swing", "stance")


@pytest.fixture(scope="module")
def table():
    return clean(Walk("", simulate_strides("huntington", 3, 100))).strides


def stretched(series):
    return np.concatenate(
        [1 - ndimage.zoom(np.abs(one), 620 / len(one), order=1, mode="nearest") for one in series]
    )[None]


def test_rows_are_the_thirteen_columns_by_name(table):
    names = [feature.name for feature in ROWS.features()]
    assert len(names) == 13
    np.testing.assert_array_equal(ROWS.samples(Walk("", table)), table[names].to_numpy("f4"))


def test_rows_lack_only_what_a_broken_foot_measures(table):
    missing = np.isnan(ROWS.samples(Walk("", table.assign(right_stride_s=42.9))))
    assert (missing == [feature.name.startswith(("right", "double")) for feature in ROWS.features()]).all()


def test_the_difference_joins_three_series_of_620(table):
    gaps = [(table[f"left_{phase}_s"] - table[f"right_{phase}_s"]).to_numpy() for phase in PHASES]
    found = DIFFERENCE.samples(Walk("", table))
    assert (found.shape, found.dtype) == ((1, 1860), np.float32)
    np.testing.assert_allclose(found, stretched(gaps), atol=1e-6)


@pytest.mark.parametrize(("broken", "good"), [("left", "right"), ("right", "left")])
def test_with_a_broken_foot_each_stride_is_compared_with_the_next(table, broken, good):
    found = DIFFERENCE.samples(Walk("", table.assign(**{f"{broken}_stride_s": 42.9})))
    np.testing.assert_allclose(found, stretched([np.diff(table[f"{good}_{p}_s"]) for p in PHASES]), atol=1e-6)
