"""A second database and scores on other cohorts, on the card and on the leaderboard."""

import json

import numpy as np
import pytest

from neurogait.cli.arguments import build_parser
from neurogait.core.files import write_json
from neurogait.data.cohort import Subject
from neurogait.data.diagnoses import FOUR_CLASSES, UPDRS_CLASSES
from neurogait.evaluation import metrics, ordinal
from neurogait.evaluation.external import scores
from neurogait.evaluation.predictions import Predictions
from neurogait.evaluation.schema import parse_evaluation
from neurogait.papers.leaderboard import results
from neurogait.papers.leaderboard.command import leaderboard
from neurogait.papers.leaderboard.measuring import measure
from neurogait.papers.leaderboard.standings import standings
from neurogait.papers.leaderboard.tables import as_text
from neurogait.reporting import other_cohorts
from neurogait.reporting.card import render_card, summary_markdown
from neurogait.training.experiments import COMPARED
from papers.doc_pages import written_pages
from reporting.made_up_facts import as_json, as_published, interval, make_facts, staging_facts

DATABASE = {"name": "gaitndd", "title": "Walks", "url": "https://example.org/", "licence": "A licence"}
DATABASE |= {"kind": "published", "publisher": "Zenodo", "people": 40, "walks": 40, "strides": 900}


def scored_on(name, kind, trained_on, where, found, cleared, classes=COMPARED):
    """Return a test in which `found` of 20 patients and `cleared` of 20 controls are called rightly."""
    control, parkinson = (classes.index(label) for label in COMPARED)
    y = np.repeat([parkinson, control], 20)
    right = np.r_[np.arange(20) < found, np.arange(20) < cleared]
    p = 0.5 * np.eye(len(classes))[np.where(right, y, control + parkinson - y)]
    p[:10, 0] += 0.6 * (len(classes) > 2)
    subjects = [Subject(f"p{i}", classes[k], "any", age=40.0 + 25 * (i < 20)) for i, k in enumerate(y)]
    about = {"name": name, "kind": kind, "trained_on": trained_on, "scored_on": where, "trained_people": 40}
    return about | as_json(scores(subjects, classes, y, p))


def external_tests():
    tests = [
        scored_on("study_Ga", "study", "Ju, Si", "Ga", 18, 14),
        scored_on("studies", "studies", "the other studies", "each study in turn", 17, 15),
        scored_on("to_gaitndd", "outward", "gaitpdb", "gaitndd", 20, 2),
        scored_on("from_gaitndd", "inward", "gaitndd", "gaitpdb", 4, 4),
    ]
    return {"tests": tests, "databases": [DATABASE | {"citations": ["Someone, 2000."]}]}


def test_the_first_screen_says_how_it_turned_out():
    facts = make_facts(COMPARED) | {"external": external_tests()}
    card = render_card(parse_evaluation(facts), {}, None)
    for text in (card.markdown.partition("\n## ")[0], card.html.partition("<main>")[0]):
        assert "80% in studies that were left out of training;" in text
        assert "55% in another database, gaitndd (not clearly better than guessing)" in text
        assert "20% on its own data when trained on gaitndd instead (worse than guessing)" in text
    assert "| Ju, Si | Ga | 20 / 20 | 65 / 40 | 80% (" in card.markdown
    assert "is Zenodo's Walks (<https://example.org/>), under the A licence." in card.markdown
    assert "Cite: Someone, 2000.\n" in card.markdown
    assert other_cohorts.sentence(parse_evaluation(facts)) in summary_markdown(parse_evaluation(facts), None)
    assert "studies left out 0.80 (" in other_cohorts.line(parse_evaluation(facts))


def test_the_card_names_the_features_that_the_other_database_lacks():
    found = external_tests() | {"features_left_out": ["insoles-60", "*wide*"]}
    card = render_card(parse_evaluation(make_facts(COMPARED) | {"external": found}), {}, None)
    assert "went without <code>insoles-60</code>, *wide*. Those" in card.html


def test_a_card_without_the_key_says_that_no_other_cohort_was_scored():
    card = render_card(parse_evaluation(make_facts()), {}, None)
    assert other_cohorts.NOT_SCORED in card.html.partition("<main>")[0]
    assert "On other cohorts" not in card.markdown
    assert other_cohorts.line(parse_evaluation(make_facts())) == ""


def test_a_four_class_card_gives_the_share_with_another_label():
    test = scored_on("to_gaitpdb", "outward", "gaitndd", "gaitpdb", 15, 15, FOUR_CLASSES)
    card = render_card(
        parse_evaluation(make_facts() | {"external": {"tests": [test], "databases": []}}), {}, None
    )
    assert "gave 25% of these people one that is neither" in card.markdown


def add_run(workspace, system, task, skill, published=None, **changes):
    classes = tuple(UPDRS_CLASSES) if task == "updrs" else COMPARED
    y = np.repeat(np.arange(len(classes)), 20)
    called = np.where(np.arange(len(y)) % 20 < 20 * skill, y, (y + 1) % len(classes))[None]
    scored = Predictions(
        [f"p{i}" for i in range(len(y))], classes, y, 0 * called, np.eye(len(classes))[called]
    )
    subject = as_json(metrics.headline(scored))
    subject |= as_json(ordinal.scores(scored, y > 0)) if task == "updrs" else {}
    name = system if task == "parkinson-vs-control" else f"{system}-{task}"
    facts = staging_facts() if task == "updrs" else make_facts(COMPARED)
    facts |= {"experiment": name, "task": task, "subject": subject}
    facts |= {"people": len(y), "chance": 1 / len(classes)}
    if published:
        facts = as_published(facts, skill + 0.1, published=published)
        facts["paper"]["runs"][0]["name"] = "walks"
    facts["lineage"]["parameters"]["datasets"] = ["gaitpdb"]
    write_json(workspace / "reports" / name / "evaluation.json", facts | changes)
    scored.save(workspace / "reports" / name / "predictions.csv")


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workspace")
    add_run(folder, "neurogaitnet-pd", "parkinson-vs-control", 0.8, external=external_tests())
    add_run(folder, "transconvnet", "parkinson-vs-control", 0.7, published=0.82)
    add_run(folder, "neurogaitnet-pd", "updrs", 0.5)
    write_json(folder / "seconds.json", {"transconvnet": 60})
    for name in ("dvc.yaml", "params.yaml"):
        (folder / name).touch()
    return folder


@pytest.fixture(scope="module")
def rows(workspace):
    return measure([workspace])


def test_gaitpdb_is_paired_with_its_own_reference(rows):
    reference, mean, staged = standings(rows)
    assert mean.minus_reference["value"] == pytest.approx(-0.1)
    assert (mean.reference, mean.minus_neurogaitnet, reference.minus_reference) == (
        "neurogaitnet-pd",
        None,
        None,
    )
    assert staged.kappa.keys() == {"value", "low", "high"}
    rerun = [row._replace(value=0.5) for row in rows if row.run == rows[0].run]
    assert "minus_neurogaitnet-pd" not in {row.metric for row in results.merge(rows, rerun)}


def test_scores_on_other_cohorts_come_back_from_the_file(rows, tmp_path):
    results.write(tmp_path / "results.csv", rows)
    tests = standings(results.read(tmp_path / "results.csv"))[0].external
    assert [(test.trained_on, test.scored_on, test.balanced_accuracy["value"]) for test in tests] == [
        ("other studies", "Ga", 0.8),
        ("other studies", "each in turn", 0.8),
        ("gaitpdb", "gaitndd", 0.55),
        ("gaitndd", "gaitpdb", 0.2),
    ]
    assert (tests[2].parkinson, tests[2].sensitivity, tests[2].specificity) == (20, 1.0, 0.1)
    assert {row.protocol for row in rows if row.metric.startswith("external_")} == {"subject"}


def test_the_terminal_and_the_docs_show_the_second_database(rows, workspace, tmp_path, capsys):
    text = as_text(standings(rows))
    assert text.isascii()
    assert max(map(len, text.splitlines())) <= 100
    board = written_pages(tmp_path, rows)[2]
    for words in ("60 s + its parts", "kappa, patients only", "20 / 20"):
        assert words in text
        assert words in board
    assert "| 82.0% | 80.0% **below** (whole walks) | 70.0% (" in board
    assert (tmp_path / "leaderboard-gaitpdb.png").exists()

    words = ["leaderboard", "-C", str(workspace), "--dataset", "gaitpdb", "--task", "updrs", "--json"]
    leaderboard(build_parser().parse_args(words))
    assert [entry["task"] for entry in json.loads(capsys.readouterr().out)] == ["updrs"]


def test_a_pooled_model_reports_each_data_set_apart_and_says_where_it_fails():
    test = scored_on("study_far", "study", "near", "far", 2, 18, FOUR_CLASSES)
    rows = [("control", interval(0.9, 0.7, 0.97)), ("parkinson", interval(0.1, 0.03, 0.3))]
    test |= {"classes": [{"name": name, "people": 20, "recall": recall} for name, recall in rows]}
    test |= {"dataset": "far", "untaught": ["als"], "mean_recall": interval(0.5, 0.4, 0.6), "site_only": 0.5}
    facts = make_facts()
    facts["contracts"]["datasets"].append(DATABASE | {"name": "far", "citations": [], "seen_in_design": True})
    facts["external"] = {"tests": [test, test | {"kind": "studies", "dataset": None}], "databases": []}
    card = render_card(parse_evaluation(facts), {}, None)
    for text in (card.markdown.partition("\n## ")[0], card.html.partition("<main>")[0]):
        assert "is mostly wrong for Parkinson" in text and "designed with far in view" in text
        assert "in studies that were left out" not in text  # that figure mixes the sites
    assert "90% of 20; Parkinson's disease 10% of 20. No one else has ALS" in card.markdown
