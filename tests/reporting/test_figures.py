"""The figures of the card."""

import io

import matplotlib
import pytest
from PIL import Image

from neurogait.evaluation.schema import parse_evaluation
from neurogait.reporting.figures.drawing import applicable, draw, draw_all, png
from reporting.made_up_facts import make_facts, sparse_facts


@pytest.fixture(scope="module")
def drawn():
    return draw_all(parse_evaluation(make_facts()))


def test_every_figure_is_a_small_png_on_white(drawn):
    assert set(drawn) == {
        *("confusion", "roc", "calibration", "coverage", "baselines", "audit", "audit-confusion"),
        *("radar", "pca", "learning", "errors", "importance", "search"),
        *("precision-recall", "pca-3d"),
    }
    assert sum(map(len, drawn.values())) < 600_000
    for content in drawn.values():
        image = Image.open(io.BytesIO(content), formats=["PNG"]).convert("RGB")
        assert image.getpixel((0, 0)) == (255, 255, 255)
        assert len(image.getcolors()) > 10


def test_equal_facts_give_equal_bytes_whatever_the_users_settings(drawn):
    with matplotlib.rc_context({"font.size": 30, "figure.facecolor": "black"}):
        assert draw_all(parse_evaluation(make_facts())) == drawn


def test_every_figure_of_a_simulated_run_is_marked_even_with_the_least_facts():
    facts = sparse_facts() | {"simulated": True}
    for name in applicable(parse_evaluation(facts)):
        assert "SIMULATED" in [text.get_text() for text in draw(name, parse_evaluation(facts)).texts], name


def test_a_users_name_is_not_read_as_mathematics():
    facts = sparse_facts()
    facts["search"]["trials"][0]["features"] = r"$\notmath$"
    assert png(lambda: draw("search", parse_evaluation(facts))).startswith(b"\x89PNG")


def test_only_runs_that_back_no_claim_are_marked():
    facts = make_facts()
    assert not draw("roc", parse_evaluation(facts)).texts
    assert draw("roc", parse_evaluation(facts | {"shuffled": True})).texts[0].get_text() == "LABELS SHUFFLED"


def test_true_classes_are_the_rows_of_the_confusion_matrix():
    [axes] = draw("confusion", parse_evaluation(sparse_facts() | {"confusion": [[7.5, 2.5], [1, 9]]})).axes
    cells = {text.get_position(): text.get_text() for text in axes.texts}
    assert cells == {(0, 0): "7.5", (1, 0): "2.5", (0, 1): "1.0", (1, 1): "9.0"}
    assert (axes.get_ylabel(), axes.yaxis_inverted()) == ("True group", True)
