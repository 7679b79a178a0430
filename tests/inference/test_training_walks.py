"""Recognising a walk that was trained on."""

import numpy as np
import pytest

from neurogait.data.cohort import Walk
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.inference.training_walks import TrainingWalks

TABLES = [simulate_strides(FOUR_CLASSES[seed % 4], seed) for seed in range(60)]
KNOWN = TrainingWalks.from_walks([Walk("", table) for table in TABLES[:20]])
FEET = ["left_stride_s", "right_stride_s"]
COPIES = {
    "exact": lambda table: table,
    "rounded": lambda table: table.round(2),
    "trimmed": lambda table: table[30:110],
    "swapped": lambda table: table.rename(columns=dict(zip(FEET, FEET[::-1], strict=True))),
    "measured again": lambda table: table + np.random.default_rng(0).normal(0, 0.002, table.shape),
}


@pytest.mark.parametrize("copy", COPIES.values(), ids=COPIES)
def test_a_copy_is_recognised_and_no_other_walk_is(copy):
    assert [KNOWN.holds(Walk("", copy(table))) for table in TABLES] == [True] * 20 + [False] * 40


def test_two_people_whose_strides_alternate_are_not_one():
    first, second = (table.copy() for table in TABLES[:2])
    for table in first, second:
        table[FEET] += 0.2 * (np.arange(len(table)) % 2)[:, None]
    assert not TrainingWalks.from_walks([Walk("", first)]).holds(Walk("", second))
