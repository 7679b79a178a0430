"""The card and the figures of classes that a user lists."""

import re
from itertools import combinations

import matplotlib.style
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from neurogait.evaluation.schema import parse_evaluation
from neurogait.reporting.card import render_card, summary_markdown
from neurogait.reporting.figures.drawing import applicable, draw
from neurogait.reporting.figures.style import SETTINGS
from neurogait.reporting.wording import class_label, label_in_text
from reporting.made_up_facts import TEN_CLASSES, as_published, interval, make_facts

THREE_CLASSES = ("ataxia", "control", "stroke")


def all_text(facts):
    card = render_card(parse_evaluation(facts), dict.fromkeys(applicable(parse_evaluation(facts)), b""), None)
    return "\n".join(
        [card.markdown, card.html.partition("<body>")[2], summary_markdown(parse_evaluation(facts), None)]
    )


def test_a_card_names_no_disease_that_its_task_lacks():
    facts = make_facts(THREE_CLASSES) | {"left_out": 1}
    system = as_published(make_facts(THREE_CLASSES), 0.8, published=None)
    paper = {"source": "Someone (2021)", "splits": ["windows"], "folds": 5, "published": {"four-class": 0.9}}
    system["lineage"]["parameters"]["paper"] = paper
    for text in (all_text(facts), all_text(system)):
        assert not re.search(r"(?i)\bALS\b|Huntington|Parkinson|four|diseases are rare", text)
        assert "which of three groups the walk is most like: ataxia, stroke or healthy control." in text
        assert "| Ataxia | 10 |" in text
    assert "1 person with another diagnosis takes no part" in all_text(facts)


def test_a_card_without_controls_speaks_of_none():
    facts = make_facts(("ataxia", "MS"))
    facts["radar"]["relative_to"] = "everyone"
    text = all_text(facts)
    assert not re.search("(?i)healthy|control|knows one disease|stroke", text)
    assert "It cannot say that nothing is wrong" in text
    assert draw("radar", parse_evaluation(facts)).legends[0].get_title().get_text() == "Relative to everyone"


def test_ten_classes_are_rows_and_a_name_that_the_figures_cannot_write_is_explained():
    counts = {"north": list(range(10)), "south": [5] * 10}
    source = {"balanced_accuracy": interval(0.1, 0, 0.2), "people_per_class": counts, "confounded": False}
    text = all_text(make_facts(TEN_CLASSES) | {"source": source})
    for words in ("one of its ten labels", "| MSA/PSP | 5 | 5 |", '"Group 10" for 脳卒中.'):
        assert words in text


@pytest.mark.parametrize(
    ("name", "label"),
    [("ataxia", "Ataxia"), ("iNPH", "iNPH"), ("MS", "MS"), ("état b", "État b"), ("+", "+")],
)
def test_a_users_name_only_gains_a_capital(name, label):
    assert (class_label(name), label_in_text(name)) == (label, name)


@pytest.mark.parametrize(
    "name", ["confusion", "roc", "precision-recall", "radar", "pca", "pca-3d", "audit-confusion"]
)
@pytest.mark.parametrize(
    "classes", [TEN_CLASSES, ("W" * 60, r"$\notmath$"), (*THREE_CLASSES, "huntington", "parkinson")]
)
def test_every_label_is_inside_its_figure_and_clear_of_the_others(name, classes):
    with matplotlib.style.context(["default", SETTINGS]):
        figure = draw(name, parse_evaluation(make_facts(classes)))
        FigureCanvasAgg(figure).draw()
        legends = [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]
        texts = [text for legend in legends for text in legend.get_texts()]
        for axes in figure.axes:
            texts += [axes.xaxis.label, axes.yaxis.label]
            if "confusion" in name:
                texts += [t for t in axes.get_xticklabels() + axes.get_yticklabels() if not t.get_rotation()]
        boxes = [text.get_window_extent() for text in texts if text.get_text()]
    assert len(boxes) >= len(classes)
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
