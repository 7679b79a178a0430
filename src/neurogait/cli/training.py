"""The commands `neurogait run` and `demo`."""

import os
import shlex
import sys
import time
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from neurogait.core.errors import SourceUnreachable
from neurogait.core.progress import duration
from neurogait.core.workspace import Workspace
from neurogait.stages.launcher import stage_launcher
from neurogait.training.experiments import needed_datasets
from neurogait.training.parameter_checks import checked_params, chosen_experiments, prepare_experiments
from neurogait.workspace import acquisition
from neurogait.workspace.connection import connected
from neurogait.workspace.git_repository import commit_command, uncommitted
from neurogait.workspace.scaffold import adopt_experiments
from neurogait_flows.secret_filter import Withheld

if TYPE_CHECKING:
    from neurogait_flows.retrain import Result

DEMO_FOLDER = "neurogait-demo"
FLOW_IMPORTS = (
    "neurogait_flows.retrain",
    "dvc.repo",
    "networkx",
    "mlflow",
)


def run(arguments: Namespace) -> None:
    workspace = Workspace.find(arguments.workspace)
    if arguments.experiment:
        with workspace.lock():
            adopt_experiments(workspace, arguments.experiment)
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


def apply_options(arguments: Namespace) -> None:
    """Put the options into the environment, which stages and scheduled runs inherit."""
    acquisition.pin_mirror()
    options = {"NEUROGAIT_DASK_SCHEDULER": arguments.dask, "NEUROGAIT_WEBHOOK_URL": arguments.webhook}
    os.environ.update({name: value for name, value in options.items() if value})


def _fetch_now(workspace: Workspace, arguments: Namespace) -> None:
    params = checked_params(workspace.params_file)
    for name in chosen_experiments(params, arguments.experiment):
        for dataset in acquisition.absent_releases(workspace, needed_datasets(params.experiments[name])):
            acquisition.download(workspace, dataset)


def _demo(folder: Path, arguments: Namespace) -> None:
    from neurogait.workspace.demo import demo_workspace

    print("Demo: the people are SIMULATED, and the scores say nothing about real ones.", file=sys.stderr)
    _run(demo_workspace(folder), arguments)
    print(f"To try it: neurogait -C {shlex.quote(_shown(folder.resolve()))} app")


def _run(workspace: Workspace, arguments: Namespace) -> None:
    started = time.monotonic()
    apply_options(arguments)
    with workspace.lock():  # a mistake should be heard of before a server has started
        names = prepare_experiments(
            workspace.params_file, arguments.experiment, arguments.task, arguments.set_param
        )
    print("Starting.", file=sys.stderr)
    untrained = any(not (workspace.build(name) / "model").exists() for name in names)
    with stage_launcher(workspace.root, ahead=untrained), connected(workspace, imports=FLOW_IMPORTS):
        from neurogait_flows.retrain import retrain

        try:
            results = retrain(str(workspace.root), names, not arguments.no_push, skip_if_busy=False)
        except Withheld as error:  # only from Prefect
            raise error.original from None
    for result in results:
        print(f"\n{_summary(result)}")
    if changed := uncommitted(workspace):
        print("\nClones and `dvc exp run --temp` start from what is committed. To commit this run:")
        print(f"  {commit_command(workspace, changed, 'Retrain')}")
    print(f"\nFinished in {duration(time.monotonic() - started)}.")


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
