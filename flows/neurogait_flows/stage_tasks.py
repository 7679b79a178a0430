"""Run DVC's stages as Prefect tasks, joined as `dvc.yaml` joins them."""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any
from uuid import UUID

import httpx
from prefect import get_run_logger
from prefect.artifacts import create_progress_artifact, update_progress_artifact

from neurogait.core.params import Params
from neurogait.core.workspace import record_seconds
from neurogait.stages.graph_file import Stage, stages_of
from neurogait.stages.setup import STAGES
from neurogait.workspace.reproduction import Reproducer, StageCrashed
from neurogait_flows.privacy import for_prefect
from neurogait_flows.tasks import Done, attach, finish, step


class Stages:
    """The stages of a run's experiments, with the results of those that have had their turn."""

    def __init__(self, dvc: Reproducer, params: Params, names: Sequence[str], setup: Done) -> None:
        self.dvc, self.params, self.setup = dvc, params, setup
        self.of = {name: stages_of(dvc.workspace, name) for name in names}
        self.lacked_studies = not dvc.workspace.studies_file.exists()
        self.done: dict[str, dict[str, Done]] = {name: {} for name in names}

    def results(self, experiment: str, *names: str) -> list[Done]:
        return [self.done[experiment][name] for name in names if name in self.done[experiment]]

    def any_ran(self, name: str) -> bool:
        return any(result.ran for experiment in self.done for result in self.results(experiment, name))

    def run(
        self,
        experiment: str,
        name: str,
        meanwhile: Callable[[], None] | None = None,
        changed: bool = False,
        after: Sequence[object] = (),
    ) -> Done:
        """Run one stage as a task. `changed` says that the flow itself has written one of its files."""
        own = self.of[experiment]
        before = self.results(experiment, *own[name].after)
        # A stage that the user has added may also read another experiment's outputs.
        doubtful = changed or name not in STAGES or any(result.ran for result in before)
        # The page stays readable if a task is joined only to those that no other one implies.
        implied = {earlier for direct in own[name].after for earlier in _all_before(own, direct)}
        nearest = self.results(experiment, *(one for one in own[name].after if one not in implied))
        done = run_stage(
            self.dvc, own[name], doubtful, meanwhile, wait_for=[*(nearest or [self.setup]), *after]
        )
        self.done[experiment][name] = done
        if name == "tune" and (done.restored or (self.lacked_studies and not done.ran)):
            from neurogait.training.study_store import store_studies  # a stage that runs calls this itself

            store_studies(self.dvc.workspace, experiment, self.params.experiments[experiment])
        return done


def _all_before(stages: dict[str, Stage], name: str) -> set[str]:
    return {one for direct in stages[name].after for one in (direct, *_all_before(stages, direct))}


@step(retry_on=(StageCrashed,), task_run_name="{stage.address}")
def run_stage(dvc: Reproducer, stage: Stage, doubtful: bool, meanwhile: Callable[[], None] | None) -> Done:
    """Bring a stage up to date. DVC is asked only if it was stale at the start, or is `doubtful` by now."""
    workspace, started, listener = dvc.workspace, time.monotonic(), StageListener(stage.experiment)
    report = workspace.reports(stage.experiment) / "contracts.md"
    try:
        asked = doubtful or dvc.was_stale(stage.address)
        ran = asked and dvc.reproduce(stage.address, meanwhile=meanwhile, listener=listener)
    finally:
        if stage.name == "validate" and report.exists():
            attach(stage.experiment, "contracts", for_prefect(report.read_text(encoding="utf-8")))
    if not ran:
        get_run_logger().info("It is up to date.")
        return Done(ran=False)
    if listener.heard:
        record_seconds(workspace, stage.experiment, stage.name, time.monotonic() - started)
    return finish(f"{stage.name} {stage.experiment}", started, restored=not listener.heard)


class StageListener:
    """Passes a stage's messages and progress on to its task's page in Prefect."""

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
        with suppress(httpx.HTTPError):  # a search must not fail over its progress bar
            if label in self.bars:
                update_progress_artifact(self.bars[label], percent)
            elif percent < 100:  # work that ended at once needs no bar
                self.bars[label] = create_progress_artifact(
                    percent, description=f"{self.experiment}: {label}"
                )
