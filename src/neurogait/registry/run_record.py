"""Write a version's MLflow run: its data sets, parameters, scores, trials and files.

A registry may be shared, so no file that is logged here names a user's person or file.
"""

import csv
import getpass
import hashlib
import json
import re
import shutil
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neurogait.core.files import md5_file, read_json, write_json
from neurogait.core.workspace import stage_seconds
from neurogait.evaluation.dvc_files import cohort_metrics
from neurogait.evaluation.schema import Evaluation, write_evaluation
from neurogait.evaluation.schema.background import DatasetSummary
from neurogait.evaluation.sharing import shareable
from neurogait.registry.contenders import PEOPLE_FORMAT, Candidate
from neurogait.training.splits import FINAL

RECIPE = ("params.yaml", "dvc.yaml", "data.dvc")  # with the commit, all that a rebuild needs
CARD = ("model-card.html", "model-card.md", "metrics.json")
ONLY_IF_PUBLISHED = ("contracts.html", "contracts.xml")
TABLE = "outer-fold-trials.json"
LOSSES = ("loss", "first_fold_loss")


class RunRecord:
    """The run `run_id`, into which a candidate's outputs are logged."""

    def __init__(self, client: Any, run_id: str, candidate: Candidate) -> None:
        self.client, self.run_id, self.candidate = client, run_id, candidate

    @classmethod
    def create(cls, client: Any, experiment: str, candidate: Candidate, tags: dict[str, str]) -> "RunRecord":
        """Create the run. It starts as long ago as its stages took together."""
        seconds = stage_seconds(candidate.workspace, candidate.experiment)
        seconds.pop("card", None)  # that is written later
        started = int(1000 * (time.time() - sum(seconds.values())))
        source = {"mlflow.source.name": "neurogait run", "mlflow.source.type": "LOCAL"}
        tags = tags | source | {"kind": "model", "mlflow.user": getpass.getuser()}
        run = client.create_run(experiment, started, tags, candidate.experiment)
        record = cls(client, run.info.run_id, candidate)
        record._log(metrics={f"seconds.{stage}": own for stage, own in seconds.items()})
        return record

    def log_results(self, data_hash: str) -> None:
        """Log all that is fixed once the model is trained."""
        candidate, evaluation = self.candidate, self.candidate.evaluation
        groups = read_json(candidate.reports / "metrics.json")
        groups.pop("cohorts", None)  # they are logged with the card
        metrics = {_key(name, key): value for name, group in groups.items() for key, value in group.items()}
        metrics |= {_key("alone", p.learner): p.alone.value for p in evaluation.model.parts if p.alone}
        parameters = _parameters(evaluation) | {"data_hash": data_hash}
        self._log(parameters, metrics, evaluation.learning_curve.as_json())
        self._log_datasets(evaluation.contracts.datasets, "training")
        self._log_paper()
        with self._files() as folder:
            _write_coded_results(candidate, folder)
            copy_plain(folder, candidate.build / "trials.json")
            copy_plain(folder / "recipe", *(candidate.workspace.root / name for name in RECIPE))
            if all(one.is_published for one in evaluation.contracts.datasets):
                copy_plain(folder, *(candidate.reports / name for name in ONLY_IF_PUBLISHED))

    def log_card(self) -> None:
        """Log the card, its numbers and figures, and the results on the test cohorts."""
        reports, scored = self.candidate.reports, self.candidate.evaluation.cohorts.scored
        with self._files() as folder:
            copy_plain(folder, *(reports / name for name in (*CARD, "figures")))
            write_evaluation(folder / "evaluation.json", shareable(self.candidate.evaluation))
            header, *rows = _rows(reports / "cohorts.csv")
            published = {one.name for one in scored if one.dataset.is_published}
            _write_rows(folder / "cohorts.csv", [header, *(row for row in rows if row[0] in published)])
        metrics = {_key("cohorts", one.name, k): v for one in scored for k, v in cohort_metrics(one).items()}
        self._log(metrics=metrics)
        self._log_datasets([one.dataset for one in scored], "testing")

    def log_trials(self, experiment: str, tags: dict[str, str]) -> None:
        """Log the trials of the search on everyone as child runs, and all others as one table."""
        trials, evaluation = read_json(self.candidate.build / "trials.json"), self.candidate.evaluation
        final = trials.pop(FINAL)
        if all(trial["loss"] is None for trial in final):
            return  # nothing was searched
        for trial in final:
            own = {"mlflow.parentRunId": self.run_id, "kind": "trial", "state": _state(trial)}
            own["chosen"] = str(trial["number"] == evaluation.search.chosen_trial)
            run = self.client.create_run(experiment, tags=tags | own, run_name=f"trial {trial['number']}")
            child = RunRecord(self.client, run.info.run_id, self.candidate)
            epochs = {} if trial["pruned"] else {"epochs": trial["epoch"]}
            losses = {f"inner.{name}": trial[name] for name in LOSSES if trial.get(name) is not None}
            child._log({"features": trial["features"]} | epochs | trial["settings"], losses, trial["curve"])
            self.client.set_terminated(child.run_id)
        rows = [
            {"study": split, "trial": trial["number"], "state": _state(trial)}
            | {f"inner_{name}": trial.get(name) for name in LOSSES}
            | {"features": trial["features"], "epochs": None if trial["pruned"] else trial["epoch"]}
            | {name: trial["settings"][name] for name in sorted(evaluation.lineage.parameters.search)}
            for split, own in trials.items()
            for trial in own
        ]
        self.client.log_table(self.run_id, pd.DataFrame(rows), TABLE)

    def _log(
        self,
        parameters: Mapping[str, Any] = {},
        metrics: Mapping[str, float] = {},
        curves: Mapping[str, Sequence[float]] = {},
    ) -> None:
        """Log all in one request. A curve has a step for each epoch, and comes from the inner folds."""
        from mlflow.entities import Metric, Param

        now = int(time.time() * 1000)
        points = [Metric(name, value, now, 0) for name, value in metrics.items()]
        for name, values in curves.items():
            points += [Metric(f"inner.{name}", value, now, epoch) for epoch, value in enumerate(values, 1)]
        self.client.log_batch(self.run_id, points, [Param(name, str(v)) for name, v in parameters.items()])

    @contextmanager
    def _files(self) -> Iterator[Path]:
        """Yield an empty folder, and then log its files. One by one, MLflow replaces each in one step."""
        with tempfile.TemporaryDirectory() as scratch:
            yield Path(scratch)
            for path in sorted(filter(Path.is_file, Path(scratch).rglob("*"))):
                below = "/".join(path.relative_to(scratch).parts[:-1])
                self.client.log_artifact(self.run_id, str(path), below or None)

    def _log_datasets(self, datasets: Sequence[DatasetSummary], use: str) -> None:
        from mlflow.entities import Dataset, DatasetInput, InputTag

        for one in datasets:
            digest, source = dvc_digest(self.candidate.workspace.data / one.name), {"uri": f"data/{one.name}"}
            profile = {"num_rows": one.strides, "people": one.people, "walks": one.walks}
            dataset = Dataset(one.name, digest, "local", json.dumps(source), profile=json.dumps(profile))
            self.client.log_inputs(
                self.run_id, [DatasetInput(dataset, [InputTag("mlflow.data.context", use)])]
            )

    def _log_paper(self) -> None:
        """Log a paper's protocol under `paper.`, so that no one takes its scores for those on new people."""
        evaluation = self.candidate.evaluation
        if not (paper := evaluation.paper):
            return
        runs = paper.runs
        cut = "; ".join(evaluation.cut) or "nothing"
        tags = {"source": paper.source, "protocol": runs[0].label, "cut": cut}
        tags["note"] = "Metrics under paper.* follow the paper's own protocol. The gate never uses them."
        for key, value in tags.items():
            self.client.set_tag(self.run_id, f"paper.{key}", value)
        scores = {f"paper.{run.name}.{key}": v for run in runs[1:] for key, v in run.scores.items()}
        if paper.published is not None:
            scores[f"paper.published_{paper.metric}"] = paper.published
        self._log(metrics=scores)


def copy_plain(folder: Path, *paths: Path) -> None:
    """Copy files and folders into `folder`, without their links and modes, which MLflow would keep.

    An output may be a read-only link into DVC's cache, and an installation may be read-only.
    """
    folder.mkdir(exist_ok=True)
    for path in paths:
        if not path.is_dir():
            shutil.copyfile(path, folder / path.name)
        elif path.name != "__pycache__":
            copy_plain(folder / path.name, *path.iterdir())


def dvc_digest(folder: Path) -> str:
    """Return the hash that DVC gives a folder, without its suffix `.dir`, for which MLflow has no room."""
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    listing = [{"md5": md5_file(path), "relpath": name} for name, path in sorted(files.items())]
    return hashlib.md5(json.dumps(listing).encode(), usedforsecurity=False).hexdigest()


def _write_coded_results(candidate: Candidate, folder: Path) -> None:
    """Write the predictions, people and splits with codes for ids. A later gate compares by these files."""
    people = candidate.people
    # In the order of subjects.csv, a row's place would give its id away.
    order = sorted(range(len(people)), key=lambda i: people[i].code or "")
    header, *rows = _rows(candidate.reports / "predictions.csv")
    coded = [
        [people[i].code or rows[start + i][0], *rows[start + i][1:]]
        for start in range(0, len(rows), len(people))
        for i in order
    ]
    _write_rows(folder / "predictions.csv", [header, *coded])

    roster = [
        {
            **({"code": person.code} if person.code else {"key": person.key}),
            "label": person.label,
            "recordings": person.recordings,
            "features": [float(v) if np.isfinite(v) else None for v in person.mean_features(candidate.model)],
        }
        for person in (people[i] for i in order)
    ]
    key = {"key": candidate.codes.mark} if any(person.code for person in people) else {}
    write_json(folder / "people.json", {"format": PEOPLE_FORMAT, "people": roster} | key)

    names = {person.subject.id: person.code or person.subject.id for person in people}
    splits = {}
    for name, split in read_json(candidate.reports / "splits.json").items():
        folds = [split["test"], *split["inner_folds"]]
        test, *inner = (sorted(names[one] for one in fold if one in names) for fold in folds)
        splits[name] = {"test": test, "inner_folds": inner}
    write_json(folder / "splits.json", splits)


def _parameters(evaluation: Evaluation) -> dict[str, Any]:
    """Return all that can differ between two versions, since MLflow compares them by it."""
    lineage, model = evaluation.lineage, evaluation.model
    return (
        {"seed": lineage.seed, "task": evaluation.task, "learner": lineage.parameters.learner}
        | {"datasets": ", ".join(lineage.parameters.datasets), "people": evaluation.people}
        | {"features": model.features, "epochs": model.epochs, "training_code": lineage.training_code}
        | {f"features.{key}": value for key, value in model.representation.items()}
        | {f"budget.{key}": value for key, value in lineage.budget.as_json().items()}
        | model.settings
    )


def _state(trial: Mapping[str, Any]) -> str:
    return "pruned" if trial["pruned"] else "complete"


def _key(*parts: str) -> str:
    """Return a metric's name, without the signs that a class or a folder may have and MLflow refuses."""
    return ".".join(re.sub(r"[^\w. -]", "_", part) for part in parts)


def _rows(path: Path) -> list[list[str]]:
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.reader(stream))


def _write_rows(path: Path, rows: list[list[str]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows(rows)
