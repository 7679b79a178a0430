import io

import matplotlib
import pytest
from PIL import Image

from neurogait.reporting.figures import drawing
from neurogait.reporting.figures.drawing import FIGURES, applicable, draw, draw_all
from reporting.made_up_facts import make_facts, sparse_facts


@pytest.fixture(scope="module")
def drawn():
    return draw_all(make_facts())


def test_every_figure_is_a_small_png_on_white(drawn):
    assert set(drawn) == {
        *("confusion", "roc", "calibration", "coverage", "baselines", "audit", "audit-confusion"),
        *("radar", "pca", "learning", "errors", "importance", "search"),
    }
    assert sum(map(len, drawn.values())) < 600_000
    for png in drawn.values():
        image = Image.open(io.BytesIO(png), formats=["PNG"]).convert("RGB")
        assert image.getpixel((0, 0)) == (255, 255, 255)
        assert len(image.getcolors()) > 10


def test_equal_facts_give_equal_bytes_whatever_the_users_settings(drawn):
    with matplotlib.rc_context({"font.size": 30, "figure.facecolor": "black"}):
        assert draw_all(make_facts()) == drawn


def test_every_figure_of_a_simulated_run_is_marked_even_with_the_least_facts():
    facts = sparse_facts() | {"simulated": True}
    for name in applicable(facts):
        assert "SIMULATED" in [text.get_text() for text in draw(name, facts).texts], name


def test_a_users_name_is_not_read_as_mathematics(monkeypatch):
    monkeypatch.setattr(drawing, "FIGURES", {"search": FIGURES["search"]})
    facts = sparse_facts()
    facts["search"]["trials"][0]["features"] = r"$\notmath$"
    assert draw_all(facts)["search"].startswith(b"\x89PNG")


def test_only_runs_that_back_no_claim_are_marked():
    facts = make_facts()
    assert not draw("roc", facts).texts
    assert draw("roc", facts | {"shuffled": True}).texts[0].get_text() == "LABELS SHUFFLED"


def test_true_classes_are_the_rows_of_the_confusion_matrix():
    [axes] = draw("confusion", sparse_facts() | {"confusion": [[7.5, 2.5], [1, 9]]}).axes
    cells = {text.get_position(): text.get_text() for text in axes.texts}
    assert cells == {(0, 0): "7.5", (1, 0): "2.5", (0, 1): "1.0", (1, 1): "9.0"}
    assert (axes.get_ylabel(), axes.yaxis_inverted()) == ("True group", True)
