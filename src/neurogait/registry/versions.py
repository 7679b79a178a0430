"""A registered version, as the registry describes it."""

from dataclasses import dataclass, field, fields
from datetime import UTC, datetime
from typing import Any

from neurogait.core.files import check_format
from neurogait.data.schema import FORCE_COLUMNS
from neurogait.registry import tags
from neurogait.registry.history import GATE, IN_MLFLOW, ROLLBACK
from neurogait.reporting.other_cohorts import CohortScore
from neurogait.training.tasks import Task, stored_task

CHAMPION = "champion"
CHALLENGER = "challenger"
# A person may overrule a comparison. They may not overrule these.
BINDING_CHECKS = ("protocol", "reloads", "true_labels")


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

    @classmethod
    def from_mlflow(cls, stored: Any, own: tags.Tags, document: tags.Document) -> "Version":
        """Return what the tags `own` say of a version. Its aliases and its history are the model's to add."""
        check_format(
            int(own[tags.FORMAT_TAG]), tags.REGISTRY_FORMAT, f"{stored.name} version {stored.version}"
        )
        elsewhere = tags.read_elsewhere(own, document)
        version = cls(
            name=stored.name,
            version=int(stored.version),
            aliases=(),
            run_id=stored.run_id,
            created=datetime.fromtimestamp(stored.creation_timestamp / 1000, UTC).isoformat("T", "seconds"),
            **tags.read_record(own),
            decision=tags.read_decision(own, document),
            settled=tags.SETTLED_TAG in own,
            events=[],
            cohorts=elsewhere.get("cohorts", []),
            caveats=elsewhere.get("caveats", []),
        )
        task = version.task_definition
        for name in (task.ranking, *(task.headline + end for end in ("", "_low", "_high"))):
            if name not in version.scores:
                raise KeyError(f"score.{name}")
        return version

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
        """The task that `task` names, with its behaviour."""
        return stored_task(self.task, self.classes)

    @property
    def barred(self) -> str | None:
        """The reason why nobody may promote it, if there is one."""
        checks = self.decision["checks"] if self.decision else []
        return next(
            (one["detail"] for one in checks if one["name"] in BINDING_CHECKS and not one["passed"]), None
        )

    @property
    def status(self) -> str:
        """A sentence on where it stands today.

        A promotion or a rollback can have changed that since its gate.
        """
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
