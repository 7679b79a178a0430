"""Record the checkout's scores in `results.csv`, and write the tables of `docs/results.md` from that file.

python benchmarks/record.py [SECONDS]

Run it after `make run`. SECONDS is how long that run took.
"""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parent.parent
RESULTS, PAGE = ROOT / "benchmarks" / "results.csv", ROOT / "docs" / "results.md"
COLUMNS = ["experiment", "dataset", "task", "protocol", "metric", "value", "low", "high", "budget", "seconds"]
TABLES = {
    "scores": {
        "balanced_accuracy": "**Balanced accuracy**",
        "macro_f1": "Macro F1",
        "auc": "AUC",
        "log_loss": "Log loss",
        "calibration_error": "Calibration error",
        "clear_call_coverage": "Share of calls that are clear",
        "clear_call_accuracy": "Accuracy of clear calls",
        "no_gait": "Baseline: no gait",
        "minus_no_gait": "Model minus no gait",
        "extra_trees": "Baseline: extra trees",
        "minus_extra_trees": "Model minus extra trees",
    },
    "audit": {
        "audit_noise-then-split": "Noisy copies first, then a random split",
        "audit_window-split": "Windows split at random",
        "audit_person-split": "Split by person",
    },
}


def measured(facts: dict) -> Iterator[dict]:
    scores = dict(facts["subject"])
    interval = {end: scores.pop(f"balanced_accuracy_{end}") for end in ("low", "high")}
    for metric, value in scores.items():
        yield {"metric": metric, "value": value} | (interval if metric == "balanced_accuracy" else {})
    for part in ("coverage", "accuracy"):
        yield {"metric": f"clear_call_{part}", "value": facts["close_call"][part]}
    for row in facts["baselines"]:
        yield {"metric": row["name"]} | row["balanced_accuracy"]
        yield {"metric": f"minus_{row['name']}"} | row["model_minus_baseline"]
    for row in facts["audit"]:
        yield {"metric": f"audit_{row['name']}", "value": row["window_accuracy"], "protocol": row["protocol"]}


def record(seconds: str) -> None:
    rows = []
    for path in sorted(ROOT.glob("reports/*/evaluation.json")):
        facts = json.loads(path.read_text())
        if not facts["simulated"] and not facts["shuffled"]:
            shared = {key: facts[key] for key in ("experiment", "task", "protocol")} | {"seconds": seconds}
            shared["dataset"] = "+".join(facts["lineage"]["parameters"]["datasets"])
            shared["budget"] = facts["lineage"]["budget"]["level"]
            rows += [shared | row for row in measured(facts)]
    earlier = pd.read_csv(RESULTS).to_dict("records") if RESULTS.exists() else []
    table = pd.DataFrame([*earlier, *rows], columns=COLUMNS).drop_duplicates(COLUMNS[:5], keep="last")
    table.round(4).to_csv(RESULTS, index=False, lineterminator="\n")


def markdown(name: str, results: pd.DataFrame) -> str:
    def cell(row: pd.Series) -> str:
        return f"{row.value:.3f}" + ("" if pd.isna(row.low) else f" ({row.low:.3f} to {row.high:.3f})")

    cells = results.assign(cell=results.apply(cell, axis=1)).set_index(["metric", "experiment"])["cell"]
    # The audit is of the thesis's model, and so the same in every experiment.
    columns = (
        {"neurogaitnet": "Window accuracy"} if name == "audit" else {e: f"`{e}`" for e in results.experiment}
    )
    lines = [["", *columns.values()], ["---"] * (len(columns) + 1)]
    lines += [
        [label, *(cells[metric, column] for column in columns)] for metric, label in TABLES[name].items()
    ]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


if __name__ == "__main__":
    record(sys.argv[1] if sys.argv[1:] else "")
    page = PAGE.read_text()
    for name in TABLES:
        block = rf"(?s)(<!-- {name} -->\n).*?(<!-- /{name} -->)"
        page = re.sub(block, rf"\g<1>{markdown(name, pd.read_csv(RESULTS))}\g<2>", page)
    PAGE.write_text(page)
