"""Write the tables of docs/results.md that are about other cohorts.

python benchmarks/cohorts.py WORKSPACE

The workspace must have run the default experiments. `neurogaitnet-pooled` is optional.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

from record import ROOT

from neurogait.evaluation.schema import Evaluation, read_evaluation
from neurogait.papers.leaderboard.pages import DEFAULT_EXPERIMENTS, fill_blocks
from neurogait.papers.leaderboard.tables import markdown_table
from neurogait.reporting.wording import decimal, decimal_span, short_label

POOLED = "neurogaitnet-pooled"


def by_class(evaluations: list[Evaluation]) -> Iterator[list[str]]:
    yield ["Model", "People", "Right label", "Coverage", "Classes in a set"]
    for evaluation in evaluations:
        name, own, score = f"`{evaluation.experiment}`", evaluation.set_scores(), evaluation.headline
        right = f"{decimal(score.value)} ({decimal_span(score)})"
        yield [
            name,
            f"gaitndd, {evaluation.people} held out",
            right,
            decimal(own["coverage"]),
            decimal(own["size"]),
        ]
        for cohort in evaluation.cohorts.scored:
            for row in cohort.classes:
                assert row.sets
                who = f"{cohort.name}: {short_label(row.name)}, {row.people}"
                right = f"{decimal(row.recall.value)} ({decimal_span(row.recall)})"
                yield ["", who, right, decimal(row.sets.coverage), decimal(row.sets.size)]


def mistakes(evaluations: list[Evaluation]) -> Iterator[list[str]]:
    yield [
        "Model",
        "Cohort",
        "Wrong labels",
        "The warning catches",
        "Unwarned",
        "Right labels",
        "The warning doubts",
        "A single wrong class",
    ]
    for evaluation in evaluations:
        for i, cohort in enumerate(evaluation.cohorts.scored):
            own = cohort.counts
            counts = own.wrong, own.wrong_unfamiliar, own.wrong_unwarned, own.right, own.right_unfamiliar
            name = "" if i else f"`{evaluation.experiment}`"
            yield [name, cohort.name, *map(str, counts), str(own.single_wrong)]


def left_out(evaluation: Evaluation) -> Iterator[list[str]]:
    assert evaluation.external and evaluation.source
    yield ["Left out", "Controls", "Parkinson's", "Mean recall", "The site alone"]
    for test in evaluation.external.tests:
        if test.mean_recall and (test.kind == "study" or test.dataset):
            cells = {row.name: f"{decimal(row.recall.value)} of {row.people}" for row in test.classes}
            mean = f"{decimal(test.mean_recall.value)} ({decimal_span(test.mean_recall)})"
            yield [
                test.scored_on,
                cells["control"],
                cells.get("parkinson", "-"),
                mean,
                decimal(test.site_only),
            ]
    score, site = evaluation.headline, evaluation.source.balanced_accuracy
    yield [
        "people of all four classes, in mixed folds",
        "",
        "",
        f"{decimal(score.value)} ({decimal_span(score)})",
        decimal(site.value),
    ]


if __name__ == "__main__":
    reports = Path(sys.argv[1]) / "reports"
    defaults = [read_evaluation(reports / name / "evaluation.json") for name in DEFAULT_EXPERIMENTS]
    tables = {"cohorts": by_class(defaults), "mistakes": mistakes(defaults)}
    if (pooled := reports / POOLED / "evaluation.json").exists():
        tables["pooled"] = left_out(read_evaluation(pooled))
    fill_blocks(
        ROOT / "docs" / "results.md", **{name: markdown_table(list(rows)) for name, rows in tables.items()}
    )
