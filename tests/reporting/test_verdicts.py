"""The card's judgements follow from the numbers."""

import pytest

from neurogait.evaluation.schema import Estimate, parse_evaluation
from neurogait.evaluation.schema.background import CleaningNote
from neurogait.evaluation.schema.scores import CalibrationBin, Coverage
from neurogait.reporting import verdicts
from neurogait.reporting.card import summarise_cleaning
from neurogait.reporting.tasks import report_for
from reporting.made_up_facts import make_facts


@pytest.mark.parametrize(
    ("low", "high", "words"),
    [(0.26, 0.5, "clearly better"), (0.25, 0.5, "cannot be told apart"), (0.1, 0.2, "worse than guessing")],
)
def test_chance_is_judged_by_the_interval(low, high, words):
    facts = make_facts()
    facts["subject"] |= Estimate(value=(low + high) / 2, low=low, high=high).as_scores("balanced_accuracy")
    assert words in report_for(parse_evaluation(facts)).against_chance()


@pytest.mark.parametrize(
    ("low", "high", "words"),
    [(0.01, 0.2, "clearly better"), (0, 0.2, "not clearly better or worse"), (-0.2, -0.01, "clearly worse")],
)
def test_a_baseline_is_judged_by_the_paired_interval(low, high, words):
    assert verdicts.comparison(Estimate(value=(low + high) / 2, low=low, high=high)) == words


@pytest.mark.parametrize(("leaky", "words"), [(0.9, "40 points."), (0.52, "little."), (0.4, "nothing.")])
def test_the_size_of_the_leak_is_measured(leaky, words):
    facts = make_facts()
    for row in facts["audit"]:
        row["window_accuracy"] = leaky if row["protocol"] == "paper" else 0.5
    assert verdicts.leak(parse_evaluation(facts).audit).endswith(f"the leak adds {words}")


@pytest.mark.parametrize(
    ("accuracy", "words"),
    [((0.4, 0.6), "too sure, by 20"), ((0.8, 0.9), "too cautious, by 15"), ((0.4, 1.0), "off by 20 points")],
)
def test_calibration_errors_that_cancel_are_still_told(accuracy, words):
    bins = [
        CalibrationBin(share=0.5, confidence=c, accuracy=a) for c, a in zip((0.6, 0.8), accuracy, strict=True)
    ]
    assert words in verdicts.calibration(bins, 0.2)


@pytest.mark.parametrize(
    ("coverage", "clear", "close", "words"),
    [
        (0.7, 0.8, 0.4, "made up 30% of the answers, and were right 40%"),
        (0, None, 0.4, "Every answer was a close call"),
        (1, 0.8, None, "No answer was a close call"),
    ],
)
def test_close_calls(coverage, clear, close, words):
    calls = Coverage(lead=0.2, coverage=coverage, accuracy=clear, accuracy_of_rest=close)
    assert words in verdicts.close_calls(calls)


def test_notes_on_hundreds_of_files_become_a_few_lines():
    notes = [{"file": f"w{k}", "note": f"{k} of 400 strides are left out: turns."} for k in range(1, 301)]
    notes += [{"file": f"w{k}", "note": f"Oddity {k}."} for k in range(50)]
    notes += [{"file": f"w{k}", "note": "The right foot is left out."} for k in range(100)]
    lines = summarise_cleaning([CleaningNote(**note) for note in notes])
    assert lines[0].startswith("45,150 strides left out of 300 files: turns.")
    assert lines[0].endswith("w300: 300 of 400.")
    assert lines[1] == "w0, w1, w2 and 97 more: The right foot is left out."
    assert lines[8:] == ["And 44 more notes."]


def test_notes_that_differ_only_in_their_numbers_share_a_line():
    notes = [
        CleaningNote(file=f"lab/{i}.csv", note=f"{i + 2} gaps of 0.0{i} s are bridged.") for i in range(40)
    ]
    assert summarise_cleaning([*notes, CleaningNote(file="lab/0.csv", note="Ignored: Fx1.")]) == [
        "lab/0.csv: 2 gaps of 0.00 s are bridged. The like holds for 39 more files.",
        "lab/0.csv: Ignored: Fx1.",
    ]
    passes = [CleaningNote(file=file, note=f"Left out: 1 of {n}.") for file in "ab" for n in (4, 6)]
    assert summarise_cleaning(passes) == ["a: Left out: 1 of 4. The like holds for 1 more file."]
