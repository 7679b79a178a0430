"""The content of the files that DVC shows and compares: `metrics.json` and the plots."""

from collections.abc import Mapping, Sequence

import pandas as pd

from neurogait.evaluation.schema.audits import ExternalTest
from neurogait.evaluation.schema.evaluations import Evaluation

# dvc.yaml names the same plots for every experiment, so one that does not apply has columns and no rows.
PLOT_COLUMNS = {
    "confusion": ["true", "called"],
    "calibration": ["confidence", "accuracy"],
    "coverage": ["coverage", "accuracy"],
}


def metric_groups(evaluation: Evaluation) -> dict[str, dict[str, float]]:
    """Return the content of `metrics.json`. A group without scores is left out."""
    groups = {
        "subject": evaluation.subject.as_dict(),
        "baseline": evaluation.baseline_scores(),
        "audit": {row.name.replace("-", "_"): row.window_accuracy for row in evaluation.audit},
        "paper": evaluation.paper.runs[0].scores if evaluation.paper else {},
        "external": external_metrics(evaluation.external.tests) if evaluation.external else {},
    }
    return {name: {k: round(v, 6) for k, v in group.items()} for name, group in groups.items() if group}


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


def plot_files(evaluation: Evaluation, tables: Mapping[str, pd.DataFrame]) -> dict[str, str]:
    """Return the CSV text of every plot by file name. `tables` are those that the kind of task has."""
    curve = pd.DataFrame(evaluation.learning_curve.as_json() or {"validation_loss": []})
    plots = {name: pd.DataFrame(columns=columns) for name, columns in PLOT_COLUMNS.items()}
    plots |= {**tables, "learning": curve.assign(epoch=curve.index + 1)}
    return {f"{name}.csv": table.to_csv(index=False, lineterminator="\n") for name, table in plots.items()}
