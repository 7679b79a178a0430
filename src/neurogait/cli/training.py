"""`neurogait run` and `demo`."""

import os
import shlex
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neurogait.core.errors import SourceUnreachable
from neurogait.core.progress import duration
from neurogait.core.workspace import Workspace
from neurogait.reporting import external
from neurogait.stages.launcher.starting import stage_launcher
from neurogait.training.experiments import needed_datasets
from neurogait.training.parameter_checks import checked_params, chosen_experiments, prepare_experiments
from neurogait_flows import acquisition
from neurogait_flows.connection import connected
from neurogait_flows.scaffold import adopt_experiments

if TYPE_CHECKING:
    from neurogait_flows.retrain import Result

DEMO_FOLDER = "neurogait-demo"
FLOW_IMPORTS = (
    "neurogait_flows.retrain",
    "dvc.repo",
    "networkx",
    "mlflow.store.model_registry.sqlalchemy_store",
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
    """Through the environment, which stages and scheduled ticks inherit."""
    acquisition.pin_mirror()
    options = {"NEUROGAIT_DASK_SCHEDULER": arguments.dask, "NEUROGAIT_WEBHOOK_URL": arguments.webhook}
    os.environ.update({name: value for name, value in options.items() if value})


def _fetch_now(workspace: Workspace, arguments: Namespace) -> None:
    params = checked_params(workspace.params_file)
    for name in chosen_experiments(params, arguments.experiment):
        for dataset in acquisition.absent_releases(workspace, needed_datasets(params.experiments[name])):
            acquisition.download(workspace, dataset)


def _demo(folder: Path, arguments: Namespace) -> None:
    from neurogait_flows.demo import demo_workspace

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
    with stage_launcher(workspace, ahead=untrained), connected(workspace, imports=FLOW_IMPORTS):
        from neurogait_flows.retrain import retrain

        results = retrain(str(workspace.root), names, not arguments.no_push, skip_if_busy=False)
    for result in results:
        print(f"\n{_summary(result)}")
    print(f"\nFinished in {duration(time.monotonic() - started)}.")


def _summary(result: "Result") -> str:
    version, facts = result.version, result.facts
    lines = [
        f"{version}{' (SIMULATED)' if version.simulated else ''}",
        *_scores(facts),
        f"  Gate   {'' if result.new else 'Nothing new to register. '}{version.status}",
    ]
    if drift := (version.decision or {}).get("drift"):
        lines.append(f"  Drift  {drift['note']}")
    if facts["source"] and facts["source"]["confounded"]:
        alone = facts["source"]["balanced_accuracy"]["value"]
        lines.append(
            f"  Warning: the source alone predicts the diagnosis ({alone:.2f}); this can inflate the score."
        )
    lines += [f"  Warning: {warning}" for warning in facts["contracts"]["warnings"][:3]]
    return "\n".join([*lines, f"  Card   {_shown(result.card)}"])


def _scores(facts: dict[str, Any]) -> Iterator[str]:
    from neurogait.reporting import staging

    scores = facts["subject"]
    if facts["severity"]:
        key, name = "r", f"{facts['severity']['scale']}: R"
        beside = f"R is {scores['patients_r']:.2f} among patients; mean error {scores['mae']:.2f}"
    else:
        key, name, beside = "balanced_accuracy", "balanced accuracy", f"chance is {facts['chance']:.2f}"
    yield (
        f"  Score  {name} {scores[key]:.2f} (95% interval {scores[f'{key}_low']:.2f} to "
        f"{scores[f'{key}_high']:.2f}) on {facts['people']} held-out people; {beside}"
    )
    if "staging" in facts:
        if rare := staging.rare(facts):
            yield f"  Note   {rare}"
        yield (
            f"  Order  weighted kappa {scores['kappa']:.2f}, {scores['patients_kappa']:z.2f} among patients; "
            f"off by {scores['class_error']:.2f} classes on average; plain accuracy {scores['accuracy']:.2f}"
        )
    if elsewhere := external.line(facts):
        yield f"  Other  {elsewhere}"
    if paper := facts["paper"]:
        ours = paper["runs"][0]["scores"][paper["metric"]]
        theirs = "" if paper["published"] is None else f"; published {paper['published']:g}"
        what = "R" if paper["metric"] == "r" else "accuracy"
        yield f"  Paper  {what} {ours:.3f} under the protocol of {paper['source']}{theirs}"
    if facts["cut"]:
        yield f"  Cut    {'; '.join(facts['cut'])}"


def _shown(path: Path) -> str:
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
