"""The content of the files that DVC shows and compares: `metrics.json` and the plots."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from neurogait.core.files import spreadsheet_text
from neurogait.evaluation.predictions import Predictions
from neurogait.evaluation.schema import Evaluation
from neurogait.evaluation.schema.scores import CohortResult, ExternalTest, HeldOutSets


def metric_groups(evaluation: Evaluation) -> dict[str, dict[str, Any]]:
    """Return the content of `metrics.json`. A group without scores is left out."""
    groups = {
        "subject": evaluation.subject,
        "sets": _set_metrics(evaluation.sets) if evaluation.sets else {},
        "baseline": _baseline_metrics(evaluation),
        "audit": {row.name.replace("-", "_"): row.window_accuracy for row in evaluation.audit},
        "paper": evaluation.paper.runs[0].scores if evaluation.paper else {},
        "external": external_metrics(evaluation.external.tests) if evaluation.external else {},
    }
    cohorts = {one.name: _rounded(cohort_metrics(one)) for one in evaluation.cohorts.scored}
    found: dict[str, dict[str, Any]] = {name: _rounded(group) for name, group in groups.items()}
    return {name: group for name, group in (found | {"cohorts": cohorts}).items() if group}


def _rounded(scores: dict[str, float]) -> dict[str, float]:
    return {name: round(value, 6) for name, value in scores.items()}


def _set_metrics(sets: HeldOutSets) -> dict[str, float]:
    return sets.overall.model_dump() | {
        f"coverage_{name}": own.coverage for name, own in sets.by_class.items()
    }


def _baseline_metrics(evaluation: Evaluation) -> dict[str, float]:
    if evaluation.severity:
        return {f"{row.name}_mae": row.mae.value for row in evaluation.severity.baselines}
    return {"chance": evaluation.chance} | {
        row.name: row.balanced_accuracy.value for row in evaluation.baselines
    }


def cohort_metrics(result: CohortResult) -> dict[str, float]:
    """Return a test cohort's counts and scores, and then those of each class that it has."""
    found = result.counts.model_dump() | {"coverage": result.sets.coverage, "set_size": result.sets.size}
    found["on_both_sides"] = len(result.on_both_sides)
    if result.dataset.kind == "simulated":
        found["simulated"] = 1
    for row in result.classes:
        found |= {f"people_{row.name}": row.people} | row.recall.as_scores(f"recall_{row.name}")
        if row.sets:
            found |= {f"coverage_{row.name}": row.sets.coverage, f"set_size_{row.name}": row.sets.size}
    return found


def external_metrics(tests: Sequence[ExternalTest]) -> dict[str, float]:
    """Return the scores on other cohorts as `<test>_<score>`, with `_low` and `_high` for an interval."""
    found: dict[str, float] = {}
    for test in tests:
        for name in ("balanced_accuracy", "auc", "mean_recall"):
            if estimate := getattr(test, name):
                found |= estimate.as_scores(f"{test.name}_{name}")
        for name in ("sensitivity", "specificity", "other_label", "site_only"):
            if (share := getattr(test, name)) is not None:
                found[f"{test.name}_{name}"] = share
        found |= {f"{test.name}_recall_{row.name}": row.recall.value for row in test.classes}
    return found


def plot_files(evaluation: Evaluation, predictions: Predictions) -> dict[str, str]:
    """Return the CSV text of every plot by file name.

    dvc.yaml names the same plots for every experiment, so one that does not apply has columns and no rows.
    """
    names = [spreadsheet_text(name) for name in predictions.classes]
    calls = [] if evaluation.severity else predictions.answers.argmax(axis=-1)
    pairs = [
        (names[true], names[called]) for own in calls for true, called in zip(predictions.y, own, strict=True)
    ]
    clear = [(row.coverage, row.accuracy) for row in evaluation.coverage if row.accuracy is not None]
    curve = pd.DataFrame(evaluation.learning_curve.as_json() or {"validation_loss": []})
    plots = {
        "confusion": pd.DataFrame(pairs, columns=["true", "called"]),
        "calibration": pd.DataFrame(
            map(dict, evaluation.calibration), columns=["confidence", "accuracy", "share"]
        ),
        "coverage": pd.DataFrame(clear, columns=["coverage", "accuracy"]),
        "learning": curve.assign(epoch=curve.index + 1),
    }
    return {f"{name}.csv": table.to_csv(index=False, lineterminator="\n") for name, table in plots.items()}
