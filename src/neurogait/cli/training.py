"""The commands `neurogait run`, `demo` and `schedule`, which start the flows."""

import asyncio
import importlib
import os
import shlex
import sys
import time
from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from neurogait.core.errors import SourceUnreachable
from neurogait.core.progress import duration
from neurogait.core.workspace import Workspace
from neurogait.stages.launcher import stage_launcher
from neurogait.training.chosen import prepare_experiments
from neurogait.training.parameter_checks import checked_params
from neurogait.workspace import acquisition
from neurogait.workspace.connection import connected, prefect_page
from neurogait.workspace.git import commit_command, uncommitted
from neurogait.workspace.scaffold import demo_workspace

if TYPE_CHECKING:
    from neurogait_flows.retrain import Result

DEMO_FOLDER = "neurogait-demo"


def run(arguments: Namespace) -> None:
    workspace = Workspace.find(arguments.workspace)
    if arguments.demo_if_offline:
        try:
            _fetch_now(workspace, arguments)
        except SourceUnreachable as error:
            print(
                f"{error}\n\nThe data source cannot be reached, so this is the demo instead.", file=sys.stderr
            )
            _demo(workspace.root / DEMO_FOLDER, arguments)
            print("No real data was used, because its source cannot be reached. This was the SIMULATED demo.")
            return
    _run(workspace, arguments)


def demo(arguments: Namespace) -> None:
    _demo(arguments.folder or Path(arguments.workspace or ".") / DEMO_FOLDER, arguments)


def schedule(arguments: Namespace) -> None:
    workspace = Workspace.find(arguments.workspace)
    _apply_options(arguments)
    prepare_experiments(workspace.params_file, arguments.experiment)
    name = arguments.name or "".join(c if c.isalnum() else "-" for c in workspace.root.name)
    timetable = partial(_print_timetable, arguments)
    with workspace.lock(f"schedule-{name}"), connected(workspace, lasting=True, meanwhile=timetable) as api:
        from neurogait_flows.schedule import serve

        print(f"Runs: {prefect_page(api)}\nPress Ctrl-C to stop.", flush=True)
        os.chdir(workspace.root)
        crons = (arguments.cron, arguments.check_cron)
        asyncio.run(
            serve(workspace, name, arguments.experiment, crons, arguments.timezone, not arguments.no_push)
        )


def _print_timetable(arguments: Namespace) -> None:
    """Print when each schedule fires next, or raise a usage error if one of them is none."""
    from neurogait_flows.schedule import next_times

    lines = []
    for what, flag, cron in (
        ("Retraining", "--cron", arguments.cron),
        ("Checking the data", "--check-cron", arguments.check_cron),
    ):
        times = next_times(cron, arguments.timezone, flag)
        has_seconds = len(cron.split()) > 5
        note = ", whose sixth field is the second" if has_seconds else ""
        lines.append(f"{what} at `{cron}`{note} ({arguments.timezone}). The next times:")
        lines += [
            f"  {moment:%a %Y-%m-%d %H:%M}{f':{moment:%S}' * has_seconds} {moment:%Z}" for moment in times
        ]
    print("\n".join(lines), flush=True)


def _apply_options(arguments: Namespace) -> None:
    """Put the options into the environment, which stages and scheduled runs inherit."""
    acquisition.pin_mirror()
    options = {"NEUROGAIT_DASK_SCHEDULER": arguments.dask, "NEUROGAIT_WEBHOOK_URL": arguments.webhook}
    os.environ.update({name: value for name, value in options.items() if value})


def _fetch_now(workspace: Workspace, arguments: Namespace) -> None:
    with workspace.lock():
        names = prepare_experiments(workspace.params_file, arguments.experiment)
    needed, _ = acquisition.datasets_of(checked_params(workspace.params_file), names)
    for dataset in acquisition.absent_releases(workspace, needed):
        acquisition.download(workspace, dataset)


def _demo(folder: Path, arguments: Namespace) -> None:
    print("Demo: the people are SIMULATED, and the scores say nothing about real ones.", file=sys.stderr)
    _run(demo_workspace(folder, arguments.experiment, arguments.set_param), arguments)
    print(f"To try it: neurogait -C {shlex.quote(_shown(folder.resolve()))} app")


def _run(workspace: Workspace, arguments: Namespace) -> None:
    started = time.monotonic()
    _apply_options(arguments)
    with workspace.lock():  # a mistake should be heard of before a server has started
        names = prepare_experiments(
            workspace.params_file, arguments.experiment, arguments.task, arguments.set_param
        )
    print("Starting.", file=sys.stderr)
    untrained = any(not (workspace.build(name) / "model").exists() for name in names)
    # The launcher, Prefect's server and this process all make their imports at the same time.
    with stage_launcher(workspace.root, ahead=untrained), connected(workspace, meanwhile=_import_flow) as api:
        from neurogait_flows.retrain import retrain_now

        results = retrain_now(workspace, names, not arguments.no_push, api)
    for result in results:
        print(f"\n{_summary(result)}")
    if changed := uncommitted(workspace):
        print("\nClones and `dvc exp run --temp` start from what is committed. To commit this run:")
        print(f"  {commit_command(workspace, changed, 'Retrain')}")
    print(f"\nFinished in {duration(time.monotonic() - started)}.")


def _import_flow() -> None:
    for module in ("prefect.flow_engine", "neurogait_flows.retrain", "dvc.repo", "mlflow"):
        importlib.import_module(module)


def _summary(result: "Result") -> str:
    from neurogait.reporting.terminal import score_lines, warnings

    version, lines = result.version, score_lines(result.evaluation)
    lines.append(("Gate", f"{'' if result.new else 'Nothing new to register. '}{version.status}"))
    if drift := (version.decision or {}).get("drift"):
        lines.append(("Drift", drift["note"]))
    lines += [("Warning:", warning) for warning in warnings(result.evaluation)]
    lines.append(("Card", _shown(result.card)))
    title = f"{version}{' (SIMULATED)' if version.simulated else ''}"
    return "\n".join([title, *(f"  {heading:<6} {text}" for heading, text in lines)])


def _shown(path: Path) -> str:
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
