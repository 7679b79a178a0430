import numpy as np
import pytest

from neurogait.contracts.duplicates import find_copies
from neurogait.data.cohort import Walk
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.data.schema import BASIC_COLUMNS
from neurogait.datasets.simulated.writer import simulate_strides

FEET = list(BASIC_COLUMNS[1:])


def swap_feet(table):
    return table.assign(left_stride_s=table["right_stride_s"], right_stride_s=table["left_stride_s"])


@pytest.fixture(scope="module")
def tables():
    return [simulate_strides(diagnosis, seed)[FEET] for diagnosis in FOUR_CLASSES for seed in range(10)]


def as_walks(tables):
    return [Walk(f"lab/{i}.csv", table) for i, table in enumerate(tables)]


COPIES = {
    "identical": lambda t: t,
    "three decimals": lambda t: t.round(3),
    "two decimals": lambda t: t.round(2),
    "whole milliseconds": lambda t: (t * 1000).round() / 1000,
    "trimmed": lambda t: t.iloc[57:97],
    "rows removed": lambda t: t[t.index % 50 != 0],
    "feet swapped": swap_feet,
    "one foot": lambda t: t.assign(left_stride_s=np.nan),
    "all at once": lambda t: swap_feet(t).iloc[31:-40].round(2),
}


@pytest.mark.parametrize("edit", COPIES.values(), ids=COPIES)
def test_a_copy_is_found_whichever_comes_first(tables, edit):
    copies, count = [edit(table) for table in tables], len(tables)
    for ordered in (tables + copies, copies + tables):
        found = find_copies(as_walks(ordered))
        assert sorted(found) == list(range(count, 2 * count))
        assert all(f"lab/{position - count}.csv" in text for position, text in found.items())


def test_an_irregular_walk_is_recognised_even_in_tenths_of_a_second(tables):
    irregular = max(tables, key=lambda table: table["left_stride_s"].diff().abs().median())
    assert list(find_copies(as_walks([*tables, irregular.round(1)]))) == [len(tables)]


@pytest.mark.parametrize("rate_hz", [300, 100, 30, 10])
def test_different_walks_at_one_pace_are_not_copies(tables, rate_hz):
    same_pace = [((table - table.median() + 1.05) * rate_hz).round() / rate_hz for table in tables]
    assert find_copies(as_walks(same_pace)) == {}


def test_two_sensors_stuck_at_one_value_are_not_copies(tables):
    stuck = [table.copy() for table in tables[:2]]
    for table in stuck:
        table.iloc[50:150] = 1.25
    assert find_copies(as_walks(stuck)) == {}


@pytest.mark.filterwarnings("error")
def test_an_infinite_stride_does_not_hide_a_copy(tables):
    copy = tables[0].copy()
    copy.iloc[5, 0] = np.inf
    assert list(find_copies(as_walks([tables[0], copy]))) == [1]
