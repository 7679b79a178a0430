from types import SimpleNamespace

import pytest

from neurogait.serving import phrases


@pytest.mark.parametrize(
    ("probabilities", "listed"),
    [
        ({"stage-3-up": 0.6, "stage-2-half": 0.1, "stage-0": 0.3}, ["stage-0", "stage-2-half", "stage-3-up"]),
        ({"als": 0.1, "control": 0.3, "parkinson": 0.6}, ["parkinson", "control", "als"]),
    ],
)
def test_ordered_classes_are_listed_in_their_order_and_others_by_probability(probabilities, listed):
    result = SimpleNamespace(label=max(probabilities, key=probabilities.get), probabilities=probabilities)
    assert [name for name, _ in phrases.shares(result)] == listed
