import sys

import numpy as np
import pytest
import zxingcpp

from neurogait.core.errors import NeurogaitError
from neurogait.data.cohort import Walk
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.features.representation import representation
from neurogait.papers.erdas.features import images

QR = representation({"kind": "qr"})
TABLE = simulate_strides("parkinson", 1, 60).iloc[:4]


def decoded(table):
    """By another library than the one that encodes, from the very pixels that the network sees."""
    pictures = images(QR.windows(Walk("", table)).x)
    assert pictures.shape == (len(table), 100, 100)
    # At 1.5 pixels a module, a reader needs the modules sampled again; their centres are in these pixels.
    centres = ((np.arange(65) + 0.5) * 100 / 65).astype(int)
    modules = pictures[:, centres][:, :, centres]
    return [zxingcpp.read_barcode(np.kron(255 - 255 * each, np.ones((4, 4), np.uint8))) for each in modules]


def test_a_code_decodes_to_the_twelve_values_of_its_stride():
    codes = decoded(TABLE)
    values = np.array([code.text.split(",") for code in codes], dtype=float)
    np.testing.assert_allclose(values, TABLE.iloc[:, 1:], atol=0.005)
    np.testing.assert_allclose(values[:, :4], TABLE.iloc[:, 1:5], atol=0.00005)
    assert {code.ec_level for code in codes} == {"M"}


def test_a_dropped_foot_is_dashes_and_moves_no_other_value():
    whole, one_foot = (decoded(table)[0].text for table in (TABLE, TABLE.filter(regex="^(elapsed|left)")))
    assert all(mine in (theirs, "-") for mine, theirs in zip(one_foot, whole, strict=True))
    assert [cell.startswith("-") for cell in one_foot.split(",")] == [False, True] * 5 + [True, True]


def test_a_missing_extra_names_the_command_that_installs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "segno", None)
    with pytest.raises(NeurogaitError, match=r"(?s)segno.*pip install '\.\[qr\]'"):
        QR.windows(Walk("", TABLE))
