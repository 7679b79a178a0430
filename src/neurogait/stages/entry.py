"""Run one stage, in the process that DVC starts for it or in a fork of the launcher."""

import importlib
import os
import time
import traceback
from collections.abc import Iterable
from pathlib import Path

from neurogait.core.errors import NeurogaitError, UsageError, suggestion
from neurogait.core.files import write_json
from neurogait.core.network import bypass_proxies_on_loopback
from neurogait.core.processes import OWNER_VARIABLE, end_with
from neurogait.core.progress import record
from neurogait.core.workspace import Workspace, record_seconds
from neurogait.stages import setup
from neurogait.stages.context import Context
from neurogait.stages.graph_file import upgrade_under_dvc
from neurogait.stages.recorded_fits import free_recorded_fits
from neurogait.training.execution.workers import worker_context
from neurogait.training.parameter_checks import checked_params

ERROR_FILE_VARIABLE = "NEUROGAIT_ERROR_FILE"


def run_stage(folder: str, stage: str, experiment: str | None, callers: Iterable[int]) -> int:
    """Run a stage and return its exit status. It ends if the flow or one of the processes `callers` does.

    Under the flow, an expected failure is written to a file for it, so that it is reported once.
    """
    end_with({*callers, int(os.environ.get(OWNER_VARIABLE) or os.getpid())})
    bypass_proxies_on_loopback()
    try:
        _run(Workspace.find(folder), stage, experiment)
    except NeurogaitError as error:
        if not (path := os.environ.get(ERROR_FILE_VARIABLE)):
            raise
        try:
            write_json(Path(path), {"message": str(error), "usage": isinstance(error, UsageError)})
        except NeurogaitError:
            raise error from None  # the disk is full
        return error.exit_status
    except Exception:
        record(message=traceback.format_exc(), level="ERROR")
        raise
    return 0


def _run(workspace: Workspace, stage: str, experiment: str | None) -> None:
    started = time.monotonic()
    params = checked_params(workspace.params_file)
    free_recorded_fits(workspace)
    lacks_cohorts = stage in ("setup", "evaluate") and upgrade_under_dvc(workspace)
    if stage == "setup":
        setup.run(workspace)
        return
    for kind, name, known in (("stage", stage, setup.STAGES), ("experiment", experiment, params.experiments)):
        if name not in known:
            raise UsageError(f"there is no {kind} {name!r}", remedy=suggestion(str(name), known))
    # Left by a write that was killed. Inside an output folder, it would be stored with the output.
    for folder in (workspace.build(str(experiment)), workspace.reports(str(experiment))):
        for partial in folder.rglob(".*.partial"):
            partial.unlink()
    fits_soon = stage == "train" or (stage == "tune" and params.budget_of(str(experiment)).trials)
    if fits_soon and not os.environ.get("NEUROGAIT_DASK_SCHEDULER"):
        worker_context()
    for name in ("cohorts", stage) if lacks_cohorts else (stage,):
        importlib.import_module(f"neurogait.stages.{name}").run(Context(workspace, params, str(experiment)))
    record_seconds(workspace, str(experiment), stage, time.monotonic() - started)
