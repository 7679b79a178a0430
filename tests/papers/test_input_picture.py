"""The picture of a published system's input shows the samples that it gets."""

import numpy as np
import pandas as pd
import pytest

from neurogait.data.cohort import Walk
from neurogait.data.force import Force
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.evaluation.schema import parse_evaluation
from neurogait.features.representation import representation
from neurogait.papers.erdas.features import images
from neurogait.papers.input_pictures import input_picture
from neurogait.reporting.figures.drawing import draw, png
from reporting.made_up_facts import make_facts

LOAD = np.random.default_rng(0).random((3000, 18)).astype(np.float32)
FORCE = Walk("a.csv", pd.DataFrame(), force=Force(LOAD[:, :2], 100, sensors=LOAD[:, 2:]))
STRIDES = Walk("a.ts", simulate_strides("control", 0, 40))


def drawn(kind):
    """Return the representation, its walk, and the axes of the figure of two classes."""
    chosen = representation({"kind": kind})
    walk = FORCE if chosen.reads_force else STRIDES
    picture = input_picture(chosen, {"als": walk, "control": walk})
    figure = draw("input", parse_evaluation(make_facts() | {"input": picture.as_json()}))
    return chosen, walk, figure


@pytest.mark.parametrize(
    ("kind", "rows"), [("thesis", 6), ("rows", 13), ("spectrogram", 112), ("sensors", 18)]
)
def test_an_image_has_a_row_for_each_part_of_a_sample(kind, rows):
    _, _, figure = drawn(kind)
    assert [len(axes.images[0].get_array()) for axes in figure.axes] == [rows, rows]
    assert png(lambda: figure).startswith(b"\x89PNG")


def test_the_code_is_the_networks_own_with_dark_modules_in_black():
    chosen, walk, figure = drawn("qr")
    np.testing.assert_array_equal(figure.axes[0].images[0].get_array() == 0, images(chosen.samples(walk))[0])


@pytest.mark.parametrize("kind", ["difference", "moments"])
def test_a_series_is_a_sample_of_the_walk(kind):
    chosen, walk, figure = drawn(kind)
    sample = chosen.samples(walk)[0]
    np.testing.assert_allclose(
        figure.axes[-1].lines[0].get_ydata(), sample.reshape(len(sample), -1)[:, 0], atol=1e-3
    )
