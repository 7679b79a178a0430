"""A registered version, and how MLflow stores it: in tags with plain values, and two JSON files."""

import csv
import io
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields
from typing import Any

from neurogait.data.schema import FORCE_COLUMNS
from neurogait.evaluation.schema import Evaluation
from neurogait.registry.history import GATE, IN_MLFLOW, ROLLBACK, Move
from neurogait.reporting.other_cohorts import CohortScore
from neurogait.training.tasks import Task, stored_task

CHAMPION, CHALLENGER = "champion", "challenger"
# A person may overrule a comparison. They may not overrule these.
BINDING_CHECKS = ("protocol", "reloads", "true_labels")

FORMAT_TAG, REGISTRY_FORMAT = "neurogait.format", 3
SETTLED_TAG = "neurogait.settled"  # the decision was carried out; without it, a run was cut short
ON_DEMAND_TAG = "neurogait.on_demand"  # of the registered model; each run of its experiment sets it
CONTENT_TAG = "neurogait.content_hash"  # of a run
ROLLED_BACK_TAG = "neurogait.rolled_back."  # of the experiment; a content hash follows
DECISION_FILE = "neurogait-decision.json"
ELSEWHERE_FILE = "neurogait-elsewhere.json"  # rewritten with the card: a new test cohort makes no new version
# The files beside a version's model, by the tags that say that they were written.
DOCUMENTS = {"gate": DECISION_FILE, SETTLED_TAG: DECISION_FILE, "test_cohorts": ELSEWHERE_FILE}

_TEXTS, _SCORE, _NONE = ("content_hash", "experiment", "task", "data_hash"), "score.", "none"


@dataclass(frozen=True)
class Entry:
    """MLflow's record of a version, before its tags are parsed."""

    number: int
    run_id: str
    created_ms: int
    tags: Mapping[str, str]
    is_copy: bool  # someone registered it from another version, whose tags MLflow may have copied
    is_old: bool = False  # it was upgraded from an earlier format, which also fills the next two
    documents: Mapping[str, Any] = field(default_factory=dict)  # these need not be read from its files
    moves: tuple[Move, ...] = ()  # the model's tags may lack these


@dataclass(frozen=True)
class Version:
    """A registered version, with its scores, its lineage and the gate's decision."""

    name: str
    version: int
    aliases: tuple[str, ...]
    run_id: str
    created: str
    content_hash: str
    experiment: str
    task: str
    classes: list[str]
    columns: list[str]  # what a file must have: stride columns, or FORCE_COLUMNS
    people: int
    scores: dict[str, float]  # `subject` of metrics.json
    simulated: bool
    commit: str | None
    dirty: bool
    data_hash: str
    decision: dict[str, Any] | None  # promoted, status, checks, drift
    settled: bool
    events: list[dict[str, Any]]  # time, action, replaced, reason, user; oldest first
    on_demand: bool = False  # its experiment is not a default one
    cohorts: list[dict[str, Any]] = field(default_factory=list)  # each a CohortScore
    caveats: list[str] = field(default_factory=list)  # the card's warnings about its scores
    rolled_back: bool = False  # it was champion, and a person went back to an earlier version
    by_hand: bool = False  # someone registered it in MLflow, from a model that neurogait had logged

    def __str__(self) -> str:
        return f"{self.name} version {self.version}"

    @property
    def uri(self) -> str:
        return f"models:/{self.name}/{self.version}"

    @property
    def reads_force(self) -> bool:
        return any(column in FORCE_COLUMNS for column in self.columns)

    @property
    def cohort_scores(self) -> tuple[CohortScore, ...]:
        known = [one.name for one in fields(CohortScore)]  # a later release may store more
        return tuple(CohortScore(*(score[name] for name in known)) for score in self.cohorts)

    @property
    def task_definition(self) -> Task:
        """The Task object that `task` names."""
        return stored_task(self.task, self.classes)

    @property
    def checks(self) -> dict[str, dict[str, Any]]:
        """The gate's checks by name. There are none before it has decided."""
        return {one["name"]: one for one in self.decision["checks"]} if self.decision else {}

    @property
    def barred(self) -> str | None:
        """The reason why nobody may promote it, if there is one."""
        binding = (one for name, one in self.checks.items() if name in BINDING_CHECKS)
        return next((one["detail"] for one in binding if not one["passed"]), None)

    @property
    def status(self) -> str:
        """A sentence on where it stands today, which a promotion or a rollback may have changed."""
        last = self.events[-1] if self.events else None
        gate = self.decision["status"] if self.decision else "Its run ended before the gate decided."
        if self.by_hand:
            gate = f"Version {self.version} was registered by hand, as a copy. Of its original: {gate}"
        if CHAMPION not in self.aliases:
            fate = "rolled back" if self.rolled_back else "replaced"
            return f"Version {self.version} was the champion, and has been {fate}." if last else gate
        if last is None or last["action"] == IN_MLFLOW:
            return f"Version {self.version} is the champion: its alias was set in MLflow. {gate}"
        if last["action"] == GATE:
            return gate
        how = "a rollback" if last["action"] == ROLLBACK else "a manual promotion"
        return f"Version {self.version} is the champion, after {how}: {last['reason']}"


def evaluation_tags(evaluation: Evaluation, origin: Mapping[str, Any]) -> dict[str, str]:
    """Return the tags of a new version. `origin` has its `commit`, `dirty` and `data_hash`."""
    record = {
        key: getattr(evaluation, key) for key in ("experiment", "task", "classes", "people", "simulated")
    }
    record |= {"columns": evaluation.model.columns, "scores": evaluation.subject}
    record |= {"content_hash": evaluation.lineage.content_hash, **origin}
    return record_tags(record) | {"budget": evaluation.lineage.budget.level}


def record_tags(record: Mapping[str, Any]) -> dict[str, str]:
    """Return the tags for a version's record: the fields of `Version` that never change."""
    return (
        {FORMAT_TAG: str(REGISTRY_FORMAT), "commit": record["commit"] or _NONE}
        | {key: str(record[key]) for key in (*_TEXTS, "people", "simulated", "dirty")}
        | {key: _joined(record[key]) for key in ("classes", "columns")}
        | {_SCORE + name: str(value) for name, value in record["scores"].items()}
    )


def read_record(tags: Mapping[str, str]) -> dict[str, Any]:
    """Return the record that `record_tags` wrote. Raise KeyError for a tag that is needed and missing."""
    scores, classes = {}, _split(tags["classes"])
    for key in sorted(tags):
        if key.startswith(_SCORE):
            with suppress(ValueError):  # someone's own tag
                scores[key.removeprefix(_SCORE)] = float(tags[key])
    task = stored_task(tags["task"], classes)
    for name in (task.ranking, *(task.headline + end for end in ("", "_low", "_high"))):
        if name not in scores:
            raise KeyError(_SCORE + name)
    return (
        {key: tags[key] for key in _TEXTS}
        | {key: tags[key] == str(True) for key in ("simulated", "dirty")}
        | {"commit": None if tags["commit"] == _NONE else tags["commit"], "people": int(tags["people"])}
        | {"classes": classes, "columns": _split(tags["columns"]), "scores": scores}
    )


def decision_tags(decision: Mapping[str, Any]) -> dict[str, str]:
    """Return the tags that sum up the gate's decision. `gate` comes last, and says that the rest is there."""
    return {
        "gate.status": decision["status"],
        "gate.against": str(decision["against"] or _NONE),
        "gate.failed": _joined(one["name"] for one in decision["checks"] if not one["passed"]) or _NONE,
        "gate": "passed" if decision["promoted"] else "refused",
    }


def read_decision(tags: Mapping[str, str], document: dict[str, Any] | None) -> dict[str, Any] | None:
    """Return the decision in its document, if one was written. If that is damaged, go by the tags."""
    if document is None or {"promoted", "status", "against", "checks"} <= document.keys():
        return document
    failed = [name for name in _split(tags["gate.failed"]) if name != _NONE]
    return {
        "promoted": tags["gate"] == "passed",
        "status": tags["gate.status"],
        "drift": None,
        "against": None if tags["gate.against"] == _NONE else int(tags["gate.against"]),
        "checks": [{"name": name, "passed": False, "detail": f"It failed {name}."} for name in failed],
    }


def _joined(names: Iterable[str]) -> str:
    """Return names with commas between them. One that holds a comma is quoted."""
    csv.writer(text := io.StringIO(), lineterminator="").writerow(names)
    return text.getvalue()


def _split(text: str) -> list[str]:
    return next(csv.reader(io.StringIO(text, newline="")), [])
