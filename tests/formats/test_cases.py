"""One SIMULATED walk, in layouts that others wrote after real exports, against its known events."""

import numpy as np
import pytest

from formats.cases import case
from neurogait.data.cleaning import clean
from neurogait.formats.reading import read_recording
from neurogait.serving.inspection import with_any_strides

pytestmark = pytest.mark.realdata
MAPPINGS = {
    **dict.fromkeys(
        ["force-heel-transient.csv", "force-negative-with-offset.csv", "baseline.hea", "pedar.asc"]
    ),
    **dict.fromkeys(["early_events.tsv", "events-ic-fc.csv", "optogait.csv", "vicon-nexus.csv"]),
    "force-plates-without-sides.csv": "Plate1 Fz=right_force,Plate2 Fz=left_force",
}


@pytest.mark.parametrize("name", MAPPINGS)
def test_each_gives_the_true_strides(name):
    (truth,), (walk,) = (
        read_recording(case("truth-events.csv")),
        read_recording(case(name), columns=MAPPINGS[name]),
    )
    found, expected = (
        clean(with_any_strides(one)).strides.filter(regex="(ide|ing|nce|ort)_s$") for one in (walk, truth)
    )
    assert found.shape == ((6, 7) if name == "pedar.asc" else expected.shape)
    np.testing.assert_allclose(found, expected[: len(found)], atol=0.025 if walk.force else 0.002)
