"""Fill a run's page in Prefect: log lines, progress, and the artifacts."""

import logging
from contextlib import suppress
from typing import Any
from uuid import UUID

import httpx
from prefect import get_run_logger
from prefect.artifacts import create_markdown_artifact, create_progress_artifact, update_progress_artifact

from neurogait.core.secrets import without_secrets
from neurogait.evaluation.schema import Evaluation
from neurogait.registry.versions import Version
from neurogait.reporting.markup import escaped
from neurogait.reporting.terminal import score_lines
from neurogait_flows.secret_filter import for_prefect


class StageListener:
    """The reader of one stage's log, inside that stage's task."""

    def __init__(self, experiment: str) -> None:
        self.experiment, self.heard = experiment, False
        self.bars: dict[str, UUID] = {}

    def __call__(self, entry: dict[str, Any]) -> None:
        self.heard = True
        if "message" in entry:
            level = logging.getLevelName(entry.get("level", "INFO"))
            get_run_logger().log(level, "%s", for_prefect(entry["message"]))
            return
        label, percent = entry["label"], round(100 * entry["share"], 1)
        with suppress(httpx.HTTPError):  # a bar is not worth a search
            if label in self.bars:
                update_progress_artifact(self.bars[label], percent)
            elif percent < 100:  # what was over at once needs none
                self.bars[label] = create_progress_artifact(
                    percent, description=f"{self.experiment}: {label}"
                )


def attach(experiment: str, kind: str, markdown: str) -> None:
    """Add an artifact. Prefect lists those of all runs under one key, `<experiment>-<kind>`."""
    key = f"{experiment}-{kind}".lower().replace("_", "-")
    create_markdown_artifact(without_secrets(markdown), key=key)


def attach_scores(evaluation: Evaluation) -> None:
    rows = score_lines(evaluation)
    title = f"# Scores of {escaped(evaluation.model_name)}{' (SIMULATED)' * evaluation.simulated}"
    measures = [(name, f"{value:.3f}") for name, value in evaluation.subject.items()]
    tables = _table(("", "Result"), rows), _table(("On held-out people of this cohort", "Value"), measures)
    attach(evaluation.experiment, "scores", "\n\n".join([title, *tables]))


def attach_decision(version: Version) -> None:
    checks = (version.decision or {}).get("checks", [])
    rows = [(one["name"], "passed" if one["passed"] else "FAILED", one["detail"]) for one in checks]
    parts = (
        f"# The gate on {escaped(version)}",
        escaped(version.status),
        _table(("Check", "Result", "Why"), rows),
    )
    attach(version.experiment, "gate", "\n\n".join(parts))


def _table(headings: tuple[str, ...], rows: list[Any]) -> str:
    lines = [headings, ["---"] * len(headings), *([escaped(cell) for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
