"""The commands `neurogait doctor`, `clean` and `ui`."""

import json
import sys
import time
import webbrowser
from argparse import Namespace
from collections import Counter
from contextlib import ExitStack, suppress
from dataclasses import asdict
from importlib.util import find_spec

from neurogait.cli.terminal import print_any_character
from neurogait.core.errors import UsageError
from neurogait.core.secrets import public_address
from neurogait.core.workspace import Workspace
from neurogait.registry.connection import RegistryError
from neurogait.registry.local_store import ARTIFACTS, DATABASE
from neurogait.registry.store import Registry, default_model
from neurogait.reporting.wording import counted
from neurogait.serving.phrases import printable
from neurogait.workspace.cleanup import stores
from neurogait.workspace.cleanup.sweep import Sweep, disk_usage, readable_size
from neurogait.workspace.connection import connected, prefect_page
from neurogait.workspace.doctor.examination import examine
from neurogait.workspace.doctor.finding import Finding
from neurogait.workspace.repository import read_settings
from neurogait.workspace.servers import mlflow_server, optuna_dashboard

REPORT_FORMAT = 1


def doctor(arguments: Namespace) -> int:
    print_any_character()
    workspace, findings = Workspace.find(arguments.workspace), []
    for check, finding in examine(workspace):
        findings.append({"check": check} | asdict(finding))
        if not arguments.json:
            _print_finding(check, finding)
    counts = Counter(finding["status"] for finding in findings)
    if arguments.json:
        worst = next(status for status in ("problem", "warning", "ok") if counts[status])
        report = {"format": REPORT_FORMAT, "workspace": str(workspace.root), "status": worst}
        print(json.dumps(report | {"findings": findings}, indent=2))
    else:
        print(f"\nFound {counted(counts['problem'], 'problem')} and {counted(counts['warning'], 'warning')}.")
    return 1 if counts["problem"] else 0


def _print_finding(check: str, finding: Finding) -> None:
    status = "PROBLEM" if finding.status == "problem" else finding.status
    print(f"{status:9}{check:12}{printable(finding.message)}", flush=True)
    if finding.remedy:
        print(f"{'':21}{printable(finding.remedy)}", flush=True)


def clean(arguments: Namespace) -> int:
    if not arguments.keep_days >= 0:
        raise UsageError(f"--keep-days must be 0 or more, not {arguments.keep_days:g}")
    sweep = Sweep(Workspace.find(arguments.workspace), arguments.keep_days, arguments.dry_run)
    outcomes = []
    for outcome in stores.clean(sweep):
        outcomes.append(outcome)
        if outcome.error or outcome.left_alone:
            print(
                f"{outcome.store:32} left alone. {outcome.left_alone or 'See the error below.'}", flush=True
            )
        else:
            _print_size(outcome.store, outcome.freed)
    _print_size("Would be freed" if sweep.dry_run else "Freed", sum(one.freed for one in outcomes))
    _print_holdings(sweep.workspace)
    errors = dict.fromkeys(str(one.error) for one in outcomes if one.error)
    for error in errors:
        print(f"Error: {error}", file=sys.stderr)
    return 1 if errors else 0


def _print_holdings(workspace: Workspace) -> None:
    print("\nThe workspace holds:")
    _print_size("data/", disk_usage(workspace.data))
    if not (settings := read_settings(workspace)).is_cache_shared:
        _print_size("DVC's cache", disk_usage(settings.cache.folder))
    _print_size("The registry", disk_usage(workspace.root / ARTIFACTS, workspace.root / DATABASE))
    _print_size(".neurogait/", disk_usage(workspace.state))
    if (replaced := workspace.state / "downloads" / "replaced").exists():
        size = readable_size(disk_usage(replaced))
        print(f"{replaced} has {size} of files that `fetch` replaced. Delete them if you do not need them.")


def _print_size(label: str, size: int) -> None:
    print(f"{label:32} {readable_size(size):>9}", flush=True)


def ui(arguments: Namespace) -> None:
    workspace = Workspace.find(arguments.workspace)
    registry = Registry(workspace)
    print("Starting.", file=sys.stderr)
    with ExitStack() as stack:
        server = None
        if not registry.uri.startswith("http"):
            with registry.session():  # it creates the store, or follows a move
                # Our server can only open a database. A registry that has a server has a UI of its own.
                models = registry.uri if registry.registry_uri.startswith("http") else registry.registry_uri
                server = stack.enter_context(mlflow_server(workspace, registry.uri, models))
        dashboard = None
        if find_spec("optuna_dashboard"):
            from neurogait.training.study_store import create_storage

            storage = create_storage(workspace)
            dashboard = stack.enter_context(optuna_dashboard(workspace, storage))
        else:
            print(
                "For Optuna's dashboard, run pip install '.[ui]' in neurogait's source folder.",
                file=sys.stderr,
            )
        prefect = prefect_page(stack.enter_context(connected(workspace, lasting=True)))
        if server:
            server.wait_until_up()
        addresses = {"MLflow": server.url if server else public_address(registry.uri), "Prefect": prefect}
        if registry.registry_uri != registry.uri and registry.registry_uri.startswith("http"):
            addresses["Models"] = public_address(registry.registry_uri)
        if dashboard:
            dashboard.wait_until_up()
            addresses["Optuna"] = dashboard.url
        addresses["Runs"] = _training_view(registry, addresses["MLflow"])
        for name, url in addresses.items():
            print(f"{name:8} {url}", flush=True)
            if not arguments.no_browser and sys.stdout.isatty() and name != "MLflow":  # "Runs" is in MLflow
                webbrowser.open(url)
        print("Press Ctrl-C to stop.", file=sys.stderr)
        while True:
            time.sleep(3600)


def _training_view(registry: Registry, mlflow_url: str) -> str:
    """Return the page of the main model's runs. MLflow's first page opens in its view for language models."""
    page = "experiments"
    with suppress(RegistryError):
        if known := registry.aliases():
            with registry.session() as client:
                if found := client.get_experiment_by_name(default_model(known)):
                    page = f"experiments/{found.experiment_id}/runs"
    return f"{mlflow_url.rstrip('/')}/#/{page}?workflowType=machine_learning"
