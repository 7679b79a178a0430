"""What the terminal and the pages show for each kind of task, on predictions that need no model."""

import html
import re
from types import SimpleNamespace

import pytest

from neurogait.cli import predict as command
from neurogait.data.cohort import Walk
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.inference.assessment import Window
from neurogait.reporting.classes import class_colours
from neurogait.serving.answers import Result
from neurogait.serving.presenter import Presenter
from neurogait.serving.results import Prediction, Score
from neurogait.serving.web.pages import ShownResult, page
from neurogait.serving.web.plot import walk_plot
from neurogait.training.tasks import TASKS, task_of_classes

LONG = "Idiopathic normal pressure hydrocephalus, before the shunt"
NAMES = [
    "MSA/PSP",
    "Friedreich's ataxia",
    LONG,
    "left",
    "box",
    '<b>"x',
    "Ménière",
    "=MS",
    "stage-0",
    "control",
]


def result_for(task):
    """Return a result in which the last class is the likeliest, and each class has a window."""
    total = sum(range(len(task.classes) + 1))
    shares = {name: (i + 1) / total for i, name in enumerate(task.classes)}
    timeline = tuple(Window(20 + 25 * i, 50 + 25 * i, name, shares) for i, name in enumerate(task.classes))
    answer = ("walk.csv", None, task.classes[-1], shares, True, ())
    model = ("model", 1, "It was asked for.", Score(0.5, 0.4, 0.6, 50))
    return Result(Prediction(*answer, *model, (), timeline, True, True, None), Presenter(task))


def listed_classes(task):
    result = result_for(task)
    return [name for name, _ in result.presenter.shares(result.prediction)]


def test_stages_are_listed_in_their_order_and_other_classes_by_probability():
    assert listed_classes(TASKS["hoehn-yahr"]) == ["stage-0", "stage-1-to-2", "stage-2-half", "stage-3-up"]
    assert listed_classes(TASKS["four-class"]) == ["parkinson", "huntington", "control", "als"]
    assert listed_classes(task_of_classes(["ataxia", "stage-0"])) == ["stage-0", "ataxia"]


@pytest.mark.parametrize(
    ("task", "words"),
    [
        (TASKS["updrs"], "assumes Parkinson's disease or good health"),
        (TASKS["huntington-severity"], "Healthy people count as 13"),
        (task_of_classes(["ataxia", "MS"]), "has no healthy group"),
    ],
)
def test_an_answer_says_what_it_assumes(task, words):
    (premise,) = Presenter(task).premises
    assert words in premise


@pytest.mark.parametrize("count", [2, 3, 10])
def test_the_bars_in_the_terminal_are_aligned(count):
    bars = re.findall(r"^.*%  #*", command._text(result_for(task_of_classes(NAMES[:count]))), re.MULTILINE)
    assert len(bars) >= min(count, 9)
    assert len({line.index("%") for line in bars}) == 1


def test_a_wide_character_takes_two_columns_and_an_accent_none():
    lines = command._bars([("失調症", 0.5), ("q\N{COMBINING TILDE}", 0.25), ("MS", 0.25)])
    assert [line.index("%") - lines[2].index("%") for line in lines] == [-3, 1, 0]


@pytest.mark.parametrize("count", [2, 10])
def test_a_page_gives_each_class_its_colour_and_shows_its_name_only_as_text(table, count):
    task = task_of_classes(NAMES[:count])
    result = result_for(task)
    shown = ShownResult(result.prediction, result.presenter, walk_plot(Walk("", table), result.prediction))
    text = page("results", shown=[shown, shown], errors=[], is_sample=False).body.decode()
    colours = class_colours(task.classes)
    bars = re.findall(r'<span>([^<]+)</span>\s*<svg aria-hidden="true"><rect fill="(#\w+)"', text)
    band = re.findall(r'<rect fill="(#\w+)"[^>]*><title>([^<]+)', text)
    assert {colour for _, colour in bars} == set(colours.values())
    assert set(bars) == {(name, colour) for colour, name in band}
    assert ("MSA/PSP", colours["MSA/PSP"]) in bars
    assert "Friedreich's ataxia" in html.unescape(text)
    assert '<b>"x' not in text
    assert not re.search(r'(class|id)="[^"]*(MSA|ataxia|stage-0|\bcontrol\b)|style=', text)


@pytest.mark.parametrize(
    ("plausible", "lead", "meaning", "cell"),
    [
        (None, "Most like: Healthy control", "", ""),
        ([], "No group fits", "unusual for every group", "(none)"),
        (["als", "control"], "Cannot be ruled out: Healthy control or ALS", "no all-clear", "als;control"),
        (["als"], "Cannot be ruled out: ALS", "The likeliest group is not on it", "als"),
        (list(FOUR_CLASSES), "Cannot be ruled out: Healthy control, ", "every group", ";".join(FOUR_CLASSES)),
    ],
)
def test_the_plausible_classes_lead_the_answer_with_what_they_mean(plausible, lead, meaning, cell):
    shares = dict(zip(FOUR_CLASSES, (0.2, 0.6, 0.1, 0.1), strict=True))
    prediction = SimpleNamespace(
        label="control", probabilities=shares, uncertain=False, plausible=plausible, severity=None
    )
    presenter = Presenter(TASKS["four-class"])
    lines = presenter.verdict(prediction)
    assert lines[0].startswith(lead) and meaning in " ".join(lines)
    assert presenter.csv_cells(prediction)["plausible"] == cell
