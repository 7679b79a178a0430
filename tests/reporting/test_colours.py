"""The colours and markers of classes."""

import pytest

from neurogait.data.diagnoses import FOUR_CLASSES, UPDRS_CLASSES
from neurogait.reporting.classes import class_colours, class_markers


@pytest.mark.parametrize("assign", [class_colours, class_markers])
@pytest.mark.parametrize(
    "known", [(), ("control",), FOUR_CLASSES, ("control", "stage-0", "stage-3-up", "als")]
)
def test_ten_classes_differ_whatever_their_order(assign, known):
    classes = [*known, *"abcdefghij"][:10]
    assert len(set(assign(classes).values())) == 10
    assert assign(classes) == assign(classes[::-1])


def test_known_classes_keep_their_colours():
    assert class_colours(["control", "patient"]) == {"control": "#0072b2", "patient": "#e69f00"}
    assert class_colours(["ataxia", "als"])["als"] == class_colours(FOUR_CLASSES)["als"] == "#d55e00"
    assert "".join(class_markers(list(UPDRS_CLASSES)).values()) == "ovs^D"
