"""The commands `neurogait ui` and `schedule`, which run until they are stopped."""

import asyncio
import os
import sys
import time
import webbrowser
from argparse import Namespace
from contextlib import ExitStack, suppress
from functools import partial
from importlib.util import find_spec

from neurogait.cli.training import apply_options
from neurogait.core.secrets import public_address
from neurogait.core.workspace import Workspace
from neurogait.registry.connection import RegistryError
from neurogait.registry.store import Registry, default_model
from neurogait.training.parameter_checks import checked_params, chosen_experiments
from neurogait.workspace.connection import connected
from neurogait.workspace.servers import free_port, mlflow_server, optuna_dashboard

MLFLOW_PORT = 5000
OPTUNA_PORT = 8080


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
                server = stack.enter_context(
                    mlflow_server(workspace, free_port(MLFLOW_PORT), registry.uri, models)
                )
        dashboard = None
        if find_spec("optuna_dashboard"):
            from neurogait.training.study_store import create_storage

            storage = create_storage(workspace)
            dashboard = stack.enter_context(optuna_dashboard(workspace, free_port(OPTUNA_PORT), storage))
        else:
            print(
                "For Optuna's dashboard, run pip install '.[ui]' in neurogait's source folder.",
                file=sys.stderr,
            )
        prefect = _prefect_page(stack.enter_context(connected(workspace, lasting=True)))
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


def schedule(arguments: Namespace) -> None:
    workspace = Workspace.find(arguments.workspace)
    apply_options(arguments)
    chosen_experiments(checked_params(workspace.params_file), arguments.experiment)
    name = arguments.name or "".join(c if c.isalnum() else "-" for c in workspace.root.name)
    timetable = partial(_print_timetable, arguments)
    with workspace.lock(f"schedule-{name}"), connected(workspace, lasting=True, check=timetable) as api:
        from neurogait_flows.schedule import serve

        print(f"Runs: {_prefect_page(api)}\nPress Ctrl-C to stop.", flush=True)
        os.chdir(workspace.root)
        crons = (arguments.cron, arguments.check_cron)
        asyncio.run(
            serve(workspace, name, arguments.experiment, crons, arguments.timezone, not arguments.no_push)
        )


def _print_timetable(arguments: Namespace) -> None:
    """Print when each schedule fires next, or raise a usage error if one of them is none."""
    from neurogait_flows.cron import next_times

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


def _prefect_page(api: str) -> str:
    """Return the address of the server's UI, which for Prefect Cloud is on another host."""
    from prefect.settings import get_current_settings

    return public_address(get_current_settings().ui_url or api)
