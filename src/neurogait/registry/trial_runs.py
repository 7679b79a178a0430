"""Log a search to MLflow: the final study's trials as child runs, and all others as one table."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from neurogait.core.files import read_json
from neurogait.registry.candidate import Candidate
from neurogait.registry.run_record import log_batch
from neurogait.training.splits import FINAL

TABLE = "outer-fold-trials.json"
LOSSES = ("loss", "first_fold_loss")


def log_trials(
    client: Any, experiment: str, parent: str, candidate: Candidate, tags: Mapping[str, str]
) -> None:
    trials = read_json(candidate.workspace.build(candidate.experiment) / "trials.json")
    final, search = trials.pop(FINAL), candidate.evaluation.search
    if all(trial["loss"] is None for trial in final):
        return  # nothing was searched
    for trial in final:
        own = {"mlflow.parentRunId": parent, "kind": "trial", "state": _state(trial)}
        own["chosen"] = str(trial["number"] == search.chosen_trial)
        run_id = client.create_run(
            experiment, tags=dict(tags) | own, run_name=f"trial {trial['number']}"
        ).info.run_id
        epochs = {} if trial["pruned"] else {"epochs": trial["epoch"]}
        losses = {f"inner.{name}": trial[name] for name in LOSSES if trial.get(name) is not None}
        log_batch(
            client,
            run_id,
            {"features": trial["features"]} | epochs | trial["settings"],
            losses,
            trial["curve"],
        )
        client.set_terminated(run_id)
    searched = sorted(candidate.evaluation.lineage.parameters.search)
    rows = [
        {"study": split, "trial": trial["number"], "state": _state(trial)}
        | {f"inner_{name}": trial.get(name) for name in LOSSES}
        | {"features": trial["features"], "epochs": None if trial["pruned"] else trial["epoch"]}
        | {name: trial["settings"][name] for name in searched}
        for split, own in trials.items()
        for trial in own
    ]
    client.log_table(parent, pd.DataFrame(rows), TABLE)


def _state(trial: Mapping[str, Any]) -> str:
    return "pruned" if trial["pruned"] else "complete"
