"""Run DVC's stages as Prefect tasks, joined as `dvc.yaml` joins them."""

import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from prefect import get_run_logger

from neurogait.core.params import Params
from neurogait.core.progress import duration
from neurogait.core.timings import record_seconds
from neurogait.stages.setup import STAGES
from neurogait.workspace.graph import Stage, stages_of
from neurogait.workspace.reproduction import Reproducer, StageCrashed
from neurogait_flows.history import step
from neurogait_flows.run_page import StageListener, attach
from neurogait_flows.secret_filter import for_prefect


@dataclass(frozen=True, eq=False)
class Done:
    """The result of a task. Prefect tells by this object which task a later one has waited for."""

    ran: bool  # it had something to do
    restored: bool = False  # DVC had its outputs in the cache


def finish(what: str, started: float) -> Done:
    """Report a task's work on the console and in its log."""
    line = f"{what}: done in {duration(time.monotonic() - started)}"
    print(line, file=sys.stderr, flush=True)
    get_run_logger().info("%s", line)
    return Done(ran=True)


class Stages:
    """The stages of a run's experiments, with the results of those that have had their turn."""

    def __init__(self, dvc: Reproducer, params: Params, names: Sequence[str], setup: Done) -> None:
        self.dvc, self.params, self.setup = dvc, params, setup
        self.stages = stages_of(dvc.workspace, names)
        self.lacked_studies = not dvc.workspace.studies_file.exists()
        self.done: dict[str, dict[str, Done]] = {name: {} for name in names}

    def of(self, experiment: str) -> list[str]:
        return list(self.stages[experiment])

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
        """Give a stage its task. `changed` says that the flow itself has written one of its files."""
        own, entry = self.stages[experiment], self.params.experiments[experiment]
        before = self.results(experiment, *own[name].after)
        # Without a cohorts stage, `evaluate` scores them, and DVC does not know that it reads their data.
        force = name == "evaluate" and bool(entry.test_on) and "cohorts" not in own
        # A stage that the user has added may also read another experiment's outputs.
        doubtful = force or changed or name not in STAGES or any(result.ran for result in before)
        # The page stays readable if a task is joined only to those that no other one implies.
        implied = {earlier for direct in own[name].after for earlier in _all_before(own, direct)}
        nearest = self.results(experiment, *(one for one in own[name].after if one not in implied))
        waited_for = [*(nearest or [self.setup]), *after]
        done = run_stage(self.dvc, own[name], doubtful, force, meanwhile, wait_for=waited_for)
        self.done[experiment][name] = done
        if name == "tune" and (done.restored or (self.lacked_studies and not done.ran)):
            from neurogait.training.study_store import store_studies

            store_studies(self.dvc.workspace, experiment, entry)  # a stage that runs does this itself
        return done


def _all_before(stages: dict[str, Stage], name: str) -> set[str]:
    return {one for direct in stages[name].after for one in (direct, *_all_before(stages, direct))}


@step(retry_on=(StageCrashed,), task_run_name="{stage.address}")
def run_stage(
    dvc: Reproducer, stage: Stage, doubtful: bool, force: bool, meanwhile: Callable[[], None] | None
) -> Done:
    workspace, started, listener = dvc.workspace, time.monotonic(), StageListener(stage.experiment)
    report = workspace.reports(stage.experiment) / "contracts.md"
    try:
        asked = doubtful or dvc.was_stale(stage.address)
        ran = asked and dvc.reproduce(stage.address, force, meanwhile, listener)
    finally:
        if stage.name == "validate" and report.exists():
            attach(stage.experiment, "contracts", for_prefect(report.read_text(encoding="utf-8")))
    if not ran:
        get_run_logger().info("It is up to date.")
        return Done(ran=False)
    if listener.heard:
        record_seconds(workspace, stage.experiment, stage.name, time.monotonic() - started)
    return replace(finish(f"{stage.name} {stage.experiment}", started), restored=not listener.heard)
