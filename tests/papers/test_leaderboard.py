"""Recording scores, and the leaderboard that is made of them."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import bootstrap

from neurogait.cli.arguments import build_parser
from neurogait.core.errors import DataError, UsageError
from neurogait.core.files import write_json
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.evaluation import metrics
from neurogait.evaluation.predictions import Predictions
from neurogait.papers.leaderboard import chart, measuring, results
from neurogait.papers.leaderboard.command import leaderboard
from neurogait.papers.leaderboard.measuring import measure, rows_and_people
from neurogait.papers.leaderboard.standings import standings
from neurogait.papers.leaderboard.tables import as_text
from papers.doc_pages import DOCS, PAGES, written_pages
from reporting.made_up_facts import as_json, as_published, make_estimates, make_facts, severity_facts

Y = np.repeat(np.arange(4), (13, 16, 20, 15))


def answers(skill, repeats):
    rng = np.random.default_rng(repeats)
    called = np.where(rng.random((repeats, len(Y))) < skill, Y, (Y + 1) % 4)
    return Predictions([f"p{i}" for i in range(len(Y))], FOUR_CLASSES, Y, 0 * called, np.eye(4)[called])


def add_report(workspace, name, scored, *ours, published=0.955, **changes):
    if scored.ratings is None:
        facts = make_facts() | {"subject": as_json(metrics.headline(scored)), "people": len(Y)}
    else:
        facts = severity_facts(scored)
    facts = as_published(facts, *ours, published=published) if ours else facts
    facts["lineage"]["parameters"]["datasets"] = ["gaitndd"]
    write_json(workspace / "reports" / name / "evaluation.json", facts | {"experiment": name} | changes)
    scored.save(workspace / "reports" / name / "predictions.csv")


@pytest.fixture(scope="module")
def workspaces(tmp_path_factory):
    first, second = (tmp_path_factory.mktemp("workspace") for _ in range(2))
    add_report(first, "neurogaitnet", answers(0.7, 3))
    add_report(first, "neurogaitnet-parkinson-severity", make_estimates(0.5, 3))
    add_report(second, "thesis", answers(0.4, 1), 0.78, 0.99, audit=make_facts()["audit"])
    add_report(second, "qr-convlstm-parkinson-severity", make_estimates(1.5, 1), 0.8, published=0.92)
    add_report(second, "demo", answers(1, 1), simulated=True)
    add_report(second, "null", answers(1, 1), shuffled=True)
    write_json(second / "seconds.json", {"thesis": 600.4, "qr-convlstm-parkinson-severity": 45})
    for name in ("dvc.yaml", "params.yaml"):
        (second / name).touch()
    return first, second


@pytest.fixture(scope="module")
def rows(workspaces):
    return measure(workspaces)


def command(capsys, *words):
    leaderboard(build_parser().parse_args(["leaderboard", *map(str, words)]))
    return capsys.readouterr().out


def test_real_runs_are_recorded_under_their_system_and_task_best_first(rows):
    assert [(s.experiment, s.task, s.seconds) for s in standings(rows)] == [
        ("neurogaitnet", "four-class", None),
        ("thesis", "four-class", 600),
        ("neurogaitnet", "parkinson-severity", None),
        ("qr-convlstm", "parkinson-severity", 45),
    ]
    assert {row.protocol for row in rows} == {"subject", "paper"}


def test_the_paired_difference_agrees_with_scipy_whatever_the_repeats(rows):
    _, thesis, _, qr = standings(rows)
    right = answers(0.4, 1).person_scores - answers(0.7, 3).person_scores
    error = make_estimates(1.5, 1).person_scores - make_estimates(0.5, 3).person_scores

    def balanced(*groups, axis=-1):
        return np.mean([group.mean(axis=axis) for group in groups], axis=0)

    for standing, groups in ((thesis, [right[k == Y] for k in range(4)]), (qr, [error])):
        interval = bootstrap(groups, balanced, method="percentile", random_state=0).confidence_interval
        paired = standing.minus_neurogaitnet
        assert paired["value"] == pytest.approx(balanced(*groups), abs=1e-4)
        assert (paired["low"], paired["high"]) == pytest.approx(tuple(interval), abs=0.02)


def test_people_are_paired_by_name_and_other_people_not_at_all(tmp_path):
    scored = answers(0.7, 1)
    add_report(tmp_path, "neurogaitnet", scored)
    backwards = {"subjects": scored.subjects[::-1], "y": Y[::-1]}
    add_report(tmp_path, "same", replace(scored, **backwards, answers=scored.answers[:, ::-1]))
    add_report(tmp_path, "others", replace(scored, subjects=["new", *scored.subjects[1:]]))
    paired = {row.experiment: row[5:8] for row in measure([tmp_path]) if row.metric == results.PAIRED}
    assert paired == {"same": (0, 0, 0)}


def test_the_file_keeps_its_columns_and_every_row(rows, tmp_path):
    results.write(path := tmp_path / "results.csv", rows)
    assert path.read_text().startswith(
        "experiment,dataset,task,protocol,metric,value,low,high,budget,seconds\n"
    )
    assert "paper,published_accuracy,0.955,,,default: 2 of 30 epochs; 2 of the paper's" in path.read_text()
    assert results.read(path) == rows
    path.write_text(path.read_text().replace(",64,", ",many,", 1))
    with pytest.raises(DataError, match=r"results\.csv, line 2: .*many"):
        results.read(path)


def test_a_merge_leaves_no_stale_difference(rows, workspaces):
    def paired(new):
        return {row.experiment for row in results.merge(rows, new) if row.metric == results.PAIRED}

    reference = measure(workspaces[:1])
    assert results.merge(rows, reference) == rows
    assert paired([row for row in measure(workspaces[1:]) if row.experiment == "thesis"]) == {"qr-convlstm"}
    assert paired([row._replace(value=0.5) for row in reference if row.task == "four-class"]) == {
        "qr-convlstm"
    }


def test_a_new_reference_is_paired_with_runs_whose_workspace_is_gone(rows, workspaces, tmp_path):
    measuring.write_people(path := tmp_path / "people.csv", rows_and_people(workspaces)[1])
    add_report(tmp_path, "neurogaitnet", answers(0.9, 2))
    add_report(tmp_path, "neurogaitnet-parkinson-severity", make_estimates(0.2, 2))
    new, people = rows_and_people([tmp_path])
    recorded = measuring.with_differences(results.merge(rows, new), measuring.read_people(path) | people)
    assert recorded == measure([tmp_path, workspaces[1]])
    assert measuring.with_differences(rows, measuring.read_people(path)) == rows
    path.write_text(path.read_text().replace(",p1,", ",", 1))
    with pytest.raises(DataError, match=r"people\.csv, line 3"):
        measuring.read_people(path)


def test_every_recorded_run_is_paired_and_the_docs_are_redrawn_from_the_records_alone(tmp_path):
    recorded = results.read(results.shipped())
    people = measuring.read_people(results.shipped().with_name("people.csv"))
    assert {standing.run for standing in standings(recorded)} == set(people)
    unpaired = [row for row in recorded if row.metric != results.paired_metric(row.dataset)]
    assert set(measuring.with_differences(unpaired, people)) == set(recorded)
    assert all(s.minus_reference or s.experiment == s.reference for s in standings(recorded))
    assert written_pages(tmp_path, recorded) == [(DOCS / name).read_text("utf-8") for name in PAGES]


@pytest.mark.parametrize(
    "name", ["reports/svm/evaluation.json", "reports/svm/predictions.csv", "seconds.json"]
)
def test_a_torn_file_is_named(tmp_path, name):
    add_report(tmp_path, "svm", answers(0.5, 1))
    (tmp_path / name).write_text("{")
    with pytest.raises(DataError, match=name):
        measure([tmp_path])


def test_the_terminal_table_fits_and_marks_each_reading_that_falls_short(rows):
    text = as_text(standings(rows))
    assert max(map(len, text.splitlines())) <= 100
    assert text.isascii()
    for words in ("95.5%", "78.0%*", "99.0%\n", "0.80*", "10 min", "patients only", "cut to 2 of 30 epochs"):
        assert words in text


def test_the_chart_puts_each_figure_on_its_system(rows):
    [axes] = chart.draw_gap(standings(rows)[:2]).axes
    marks = [(line.get_label(), *line.get_xydata()[0]) for line in axes.lines]
    assert ("Published: accuracy, mostly on windows", 0.955, 1) in marks
    assert (chart.OURS, 0.78, 1) in marks
    assert (chart.NEW_PEOPLE, standings(rows)[0].new_people["value"], 0) in marks
    assert [label.get_text() for label in axes.get_yticklabels()] == ["neurogaitnet", "thesis †"]


def test_the_docs_get_their_blocks_and_keep_their_prose(rows, tmp_path):
    scores, board, tables = written_pages(tmp_path, rows)
    assert "| `thesis` † | four-class, gaitndd | 95.5% | 99.0% (noisy copies first) |" in board
    assert "| 95.5% | 78.0% **below** (random windows)<br>99.0% (noisy copies first) |" in tables
    assert tables.endswith((DOCS / PAGES[2]).read_text("utf-8").split("<!-- /external -->")[1])
    assert "|  | `neurogaitnet` |\n" in scores
    assert "| Split by person | 0.471 |" in scores
    assert (tmp_path / "leaderboard.png").read_bytes().startswith(b"\x89PNG")


def test_a_papers_own_measure_its_spread_and_its_inputs_reach_the_tables(tmp_path):
    paper = as_published(make_facts(), 0.5, published=0.882)["paper"] | {"metric": "one_against_rest"}
    (run,) = paper["runs"]
    run["scores"]["one_against_rest"] = 0.75
    run["over_folds"]["accuracy"] = {"mean": 0.5, "sd": 0.061}
    paper["by_features"] = [{"features": "left_foot", "published": 0.704, "run": run}]
    add_report(tmp_path, "tlcnn", answers(0.4, 1), paper=paper)
    tables = written_pages(tmp_path, measure([tmp_path]))[2]
    assert "| 88.2%<br>1 vs rest | 75.0% **below** (random windows) |" in tables
    assert "| `tlcnn` | four-class | random windows | 50.0 ± 6.1 |" in tables
    assert "| `tlcnn` | left_foot | 70.4% | 50.0 ± 6.1 |" in tables


def test_the_command_shows_a_workspace_and_filters_by_task(workspaces, capsys):
    [thesis] = json.loads(command(capsys, "-C", workspaces[1], "--task", "four-class", "--json"))
    assert [reading["reaches_published"] for reading in thesis["paper_protocol"]] == [False, True]
    assert thesis["cut"] == ["2 of 30 epochs", "2 of the paper's 10 folds"]
    with pytest.raises(UsageError, match="Did you mean 'four-class'"):
        command(capsys, "-C", workspaces[1], "--task", "four")


def test_the_recorded_results_need_no_workspace_and_no_heavy_library(rows, tmp_path):
    results.write(tmp_path / "results.csv", rows)
    code = (
        "import sys, pathlib; from neurogait.papers.leaderboard import results\n"
        "results.shipped = lambda: pathlib.Path('results.csv')\n"
        "from neurogait.cli.main import main; main(['leaderboard'])\n"
        "print({'torch', 'matplotlib', 'pandas', 'numpy'} & set(sys.modules))"
    )
    output = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=tmp_path)
    assert output.endswith(f"{as_text(standings(rows))}\nset()\n")
