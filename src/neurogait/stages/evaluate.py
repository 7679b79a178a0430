"""Predictions and the model -> `evaluation.json`, which holds every number of the card, and DVC's files."""

from collections import Counter
from dataclasses import asdict
from typing import Any

import pandas as pd

from neurogait.core.files import digest, read_json, sha256_file, write_json, write_text
from neurogait.evaluation.external_scores import as_metrics
from neurogait.evaluation.paper import cuts
from neurogait.evaluation.predictions import OutOfFold
from neurogait.evaluation.severity import Estimates
from neurogait.evaluation.summary import summarise
from neurogait.inference.attribution import importance
from neurogait.inference.model import TrainedModel
from neurogait.stages.context import Context
from neurogait.stages.planning import load_plan
from neurogait.training.learner import learner
from neurogait.training.plan import Plan
from neurogait.training.search import Trial, best
from neurogait.training.splits import FINAL

EVALUATION_FORMAT = 1


def run(context: Context) -> None:
    cohort, plan = load_plan(context)
    path = context.reports / "predictions.csv"
    scored = Estimates.load(path) if plan.task.scale else OutOfFold.load(path)
    facts = {
        "format": EVALUATION_FORMAT,
        "experiment": context.name,
        # A model of simulated people never takes a real model's name, even in a shared registry.
        "model_name": context.name + ("-demo" if cohort.simulated else ""),
        "task": plan.task.name,
        "classes": plan.classes,
        "people": len(scored.subjects),
        "protocol": "subject",
        "simulated": cohort.simulated,
        "shuffled": plan.experiment.shuffle_labels,
        **summarise(cohort, plan, scored),
        **_how_it_was_built(context, plan),
        **read_json(context.build / "audit.json"),
        "cut": _cut(context),
        "contracts": read_json(context.build / "contracts.json"),
        "lineage": _lineage(context),
    }
    write_json(context.reports / "evaluation.json", facts)
    write_json(context.reports / "metrics.json", _metrics(facts))
    for name, table in _plots(facts, scored).items():
        write_text(context.reports / "plots" / f"{name}.csv", table.to_csv(index=False, lineterminator="\n"))


def _how_it_was_built(context: Context, plan: Plan) -> dict[str, Any]:
    model = TrainedModel.load(context.build / "model")
    trials = read_json(context.build / "trials.json")
    chosen = {name: asdict(best([Trial(**trial) for trial in own])) for name, own in trials.items()}
    final = chosen.pop(FINAL)
    samples = plan.views[final["features"]].samples
    explained = model.representation.features() and not model.scale
    return {
        "model": {
            "description": learner(model.spec.learner, model.spec.settings).describe(),
            "features": final["features"],
            "representation": model.spec.features,
            "columns": model.representation.columns(),
            "settings": model.spec.settings,
            "epochs": model.spec.epochs,
            "temperature": model.spec.temperature,
            "members": len(model.members),
        },
        "importance": importance(model, samples, plan.y) if explained else [],
        "learning_curve": final["curve"],
        "search": {
            "chosen_trial": final["number"],
            "trials": [{key: value for key, value in t.items() if key != "curve"} for t in trials[FINAL]],
            "features_chosen_by_outer_folds": dict(Counter(trial["features"] for trial in chosen.values())),
        },
    }


def _cut(context: Context) -> list[str]:
    params, paper = context.params, context.experiment.paper
    if not paper or "full" not in params.budgets:
        return []
    return cuts(paper, params.budget_of(context.name), params.budget_of(context.name, "full"))


def _lineage(context: Context) -> dict[str, Any]:
    cohort_hash = sha256_file(context.build / "cohort.safetensors")
    results = [*sorted((context.build / "model").glob("[!.]*")), context.reports / "predictions.csv"]
    budget = context.params.budget_of(context.name).model_dump(exclude_defaults=True)
    return {
        # Names the result: the same people, model and predictions are registered once.
        "content_hash": digest(cohort_hash, [sha256_file(path) for path in results]),
        "cohort_hash": cohort_hash[:20],
        "training_code": context.workspace.code_file("train").read_text().strip(),
        "seed": context.params.seed,
        "budget": {"level": context.params.budget} | budget,
        "parameters": context.experiment.model_dump(exclude_defaults=True),
        "libraries": read_json(context.build / "libraries.json"),
    }


def _metrics(facts: dict[str, Any]) -> dict[str, dict[str, float]]:
    if facts["severity"]:
        baselines = {f"{row['name']}_mae": row["mae"]["value"] for row in facts["severity"]["baselines"]}
    else:
        baselines = {"chance": facts["chance"]}
        baselines |= {row["name"]: row["balanced_accuracy"]["value"] for row in facts["baselines"]}
    groups = {
        "subject": facts["subject"],
        "baseline": baselines,
        "audit": {row["name"].replace("-", "_"): row["window_accuracy"] for row in facts["audit"]},
        "paper": facts["paper"]["runs"][0]["scores"] if facts["paper"] else {},
        "external": as_metrics(facts.get("external")),
    }
    return {name: {k: round(v, 6) for k, v in group.items()} for name, group in groups.items() if group}


def _plots(facts: dict[str, Any], scored: OutOfFold | Estimates) -> dict[str, pd.DataFrame]:
    """dvc.yaml names the same files for every experiment, so one that does not apply has no rows."""
    curve = pd.DataFrame(facts["learning_curve"] or {"validation_loss": []})
    learning = {"learning": curve.assign(epoch=curve.index + 1)}
    if isinstance(scored, Estimates):
        empty = {"confusion": ["true", "called"], "calibration": ["confidence", "accuracy"]}
        empty["coverage"] = ["coverage", "accuracy"]
        return learning | {name: pd.DataFrame(columns=columns) for name, columns in empty.items()}
    names = pd.Index(scored.classes)
    called = scored.probabilities.argmax(axis=-1)
    return learning | {
        "confusion": pd.DataFrame(
            {"true": [*names[scored.y]] * len(called), "called": names[called.ravel()]}
        ),
        "calibration": pd.DataFrame(facts["calibration"]),
        "coverage": pd.DataFrame(facts["coverage"]).dropna(subset="accuracy")[["coverage", "accuracy"]],
    }
