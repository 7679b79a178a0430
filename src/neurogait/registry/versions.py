"""A registered version, as its MLflow tags describe it."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from neurogait.core.files import check_format
from neurogait.data.schema import FORCE_COLUMNS
from neurogait.training.tasks.base import Task
from neurogait.training.tasks.catalogue import stored_task

REGISTRY_FORMAT = 1
FORMAT_TAG = "neurogait.format"
RECORD_TAG = "neurogait.record"  # written with the version, and never changed
DECISION_TAG = "neurogait.decision"
SETTLED_TAG = "neurogait.settled"  # the decision was carried out; without it, a run was cut short
EVENT_TAG = "neurogait.event."  # a prefix: one tag for each time that the version became champion
ON_DEMAND_TAG = "neurogait.on_demand"  # of the registered model; each run of its experiment sets it

CHAMPION = "champion"
CHALLENGER = "challenger"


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

    @classmethod
    def from_mlflow(cls, stored: Any, aliases: tuple[str, ...], on_demand: bool) -> "Version":
        tags = stored.tags
        check_format(int(tags[FORMAT_TAG]), REGISTRY_FORMAT, f"{stored.name} version {stored.version}")
        events = [json.loads(value) for key, value in tags.items() if key.startswith(EVENT_TAG)]
        return cls(
            name=stored.name,
            version=int(stored.version),
            aliases=aliases,
            run_id=stored.run_id,
            created=datetime.fromtimestamp(stored.creation_timestamp / 1000, UTC).isoformat("T", "seconds"),
            **json.loads(tags[RECORD_TAG]),
            decision=json.loads(tags.get(DECISION_TAG, "null")),
            settled=SETTLED_TAG in tags,
            events=sorted(events, key=lambda event: event["time"]),
            on_demand=on_demand,
        )

    def __str__(self) -> str:
        return f"{self.name} version {self.version}"

    @property
    def uri(self) -> str:
        return f"models:/{self.name}/{self.version}"

    @property
    def reads_force(self) -> bool:
        return any(column in FORCE_COLUMNS for column in self.columns)

    @property
    def task_definition(self) -> Task:
        """The task that `task` names, with its behaviour."""
        return stored_task(self.task, self.classes)

    @property
    def status(self) -> str:
        """A sentence on where it stands today.

        A promotion or a rollback can have changed that since its gate.
        """
        last = self.events[-1] if self.events else None
        gate = self.decision["status"] if self.decision else "Its run ended before the gate decided."
        if CHAMPION not in self.aliases:
            return f"Version {self.version} was the champion, and has been replaced." if last else gate
        if last is None:
            return f"Version {self.version} is the champion: its alias was set in MLflow. The gate: {gate}"
        if last["action"] == "gate":
            return gate
        how = "a rollback" if last["action"] == "rollback" else "a manual promotion"
        return f"Version {self.version} is the champion, after {how}: {last['reason']}"
