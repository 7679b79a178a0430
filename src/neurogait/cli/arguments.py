"""Declare every command and flag. This imports nothing heavy, so that `--help` is instant."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from neurogait import __version__

Add = Callable[[str, Any, str], argparse.ArgumentParser]
MODEL_HELP = "NAME, NAME@ALIAS, NAME/VERSION or VERSION"


def build_parser(first_word: str | None = None) -> argparse.ArgumentParser:
    """Return the parser of all commands. Each group below declares its own with `add`, and so do plugins.

    Looking for plugins takes time, which is saved if the command line's `first_word` is a command of ours.
    """
    # Abbreviated flags would break as soon as a later release added a similar one.
    parser = argparse.ArgumentParser(
        prog="neurogait",
        description="Train, register and use gait classifiers, scored on people they have never seen.",
        epilog="Exit status: 0 done, 1 bad data or a failed run, 2 bad usage.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"neurogait {__version__}")
    workspace_help = "the workspace (default: NEUROGAIT_WORKSPACE, or the one around the current folder)"
    parser.add_argument("-C", "--workspace", metavar="DIR", help=workspace_help)
    parser.set_defaults(handler=None)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def add(name: str, handler: Any, summary: str) -> argparse.ArgumentParser:
        """Register a command. `handler` is a function, or MODULE:FUNCTION to import if the command runs."""
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.add_argument(
            "-C", "--workspace", metavar="DIR", default=argparse.SUPPRESS, help=workspace_help
        )
        command.set_defaults(handler=handler)
        return command

    for group in (_data, _training, _serving, _registry, _upkeep):
        group(add)
    stage = add("stage", "neurogait.stages.launcher:command", "run one stage; DVC calls this")
    stage.add_argument("stage")
    stage.add_argument("experiment", nargs="?")
    if first_word not in commands.choices:
        from neurogait.core.plugins import hooks

        for group in hooks("neurogait.commands"):
            group(add)
    return parser


def _data(add: Add) -> None:
    add("init", ".data:init", "make a workspace").add_argument("folder", metavar="DIR", type=Path)
    fetch = add("fetch", ".data:fetch", "download or restore a database, verify it and version it")
    fetch.add_argument(
        "dataset", metavar="DATASET", nargs="?", help="default: those of the default experiments"
    )
    validate = add("validate", ".data:validate", "check the data contracts")
    validate.add_argument("folder", metavar="DIR", nargs="?", type=Path, help="default: all in data/")
    validate.add_argument("--strict", action="store_true", help="tolerate no bad row, however few they are")
    validate.add_argument("--junit", metavar="FILE", type=Path, help="write JUnit XML")
    validate.add_argument("--html", metavar="FILE", type=Path, help="write the report as a page")
    validate.add_argument("--data-docs", metavar="DIR", type=Path, help="write Great Expectations' Data Docs")


def _training(add: Add) -> None:
    run = add("run", ".training:run", "fetch, validate, tune, evaluate, register and promote")
    demo = add("demo", ".training:demo", "the same on simulated people, offline, in a workspace of its own")
    demo.add_argument("folder", metavar="DIR", nargs="?", type=Path, help="default: neurogait-demo")
    schedule = add(
        "schedule", ".training:schedule", "retrain and check the data on a schedule, until stopped"
    )
    for command in (run, demo, schedule):
        command.add_argument(
            "-e", "--experiment", action="append", default=[], help="instead of the default ones; repeatable"
        )
        command.add_argument(
            "--dask", metavar="ADDRESS", help="run the fits on this Dask scheduler's cluster"
        )
        command.add_argument("--webhook", metavar="URL", help="report promotions, refusals and failures here")
        command.add_argument("--no-push", action="store_true", help="do not push to the default DVC remote")
    for command in (run, demo):
        command.add_argument(
            "-S",
            "--set-param",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="edit params.yaml first",
        )
        command.add_argument("--task", help="run a copy of each experiment on this task, as EXPERIMENT-TASK")
    run.add_argument(
        "--demo-if-offline", action="store_true", help="run the demo if the source is unreachable"
    )
    schedule.add_argument("--cron", required=True, help='when to retrain, such as "0 3 * * 1"')
    schedule.add_argument("--check-cron", default="0 2 * * *", help="when to check the data (default: daily)")
    schedule.add_argument("--timezone", default="UTC", help="of both schedules (default: UTC)")
    schedule.add_argument("--name", help="of the deployments (default: the workspace folder's name)")


def _serving(add: Add) -> None:
    predict = add("predict", ".predict:predict", "classify the walks in stride tables or force recordings")
    _add_files(predict)
    form = predict.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print a JSON list, one object per person")
    form.add_argument("--csv", action="store_true", help="print CSV, one row per person")
    strides = add(
        "strides", ".strides:strides", "find the strides in force recordings, and print them as CSV"
    )
    _add_files(strides)
    strides.add_argument("-o", "--output", metavar="FILE", type=Path, help="write here instead")
    inspect = add("inspect", ".inspect:inspect", "show how files are understood; needs no workspace or model")
    _add_files(inspect)
    inspect.add_argument("--json", action="store_true", help="print a JSON list, one object per walk")
    inspect.add_argument("--plot", metavar="FILE", type=Path, help="also draw the walks, as PNG, SVG or PDF")
    app = add("app", ".app:app", "serve the web app")
    app.add_argument("--host", default="127.0.0.1", help="any but loopback needs NEUROGAIT_APP_TOKEN")
    app.add_argument("--port", type=int, default=8000)
    for command in (predict, app):
        command.add_argument("--model", help=f"{MODEL_HELP} (default: the best champion that a file allows)")


def _add_files(command: argparse.ArgumentParser) -> None:
    command.add_argument("files", metavar="FILE", nargs="+", type=Path, help="files, or folders of them")
    command.add_argument(
        "--columns",
        action="append",
        default=[],
        metavar="TEXT|FILE",
        help='what the columns hold, as in "Zeit=time,Links=left_stride:ms,rate=100"; or a YAML file',
    )
    command.add_argument("--join", action="store_true", help="read all files as passes of one person's walk")


def _registry(add: Add) -> None:
    models = add("models", ".registry:models", "list the registered versions")
    form = models.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print a JSON list")
    form.add_argument("--history", action="store_true", help="print every move of the champion alias")
    card = add("card", ".registry:card", "open the champion's model card")
    card.add_argument("--model", help=MODEL_HELP)
    ui = add("ui", ".upkeep:ui", "start the UIs of MLflow, Prefect and Optuna")
    for command in (card, ui):
        command.add_argument("--no-browser", action="store_true", help="only print where to look")
    promote = add("promote", ".registry:promote", "make a version the champion, whatever its score")
    rollback = add("rollback", ".registry:rollback", "give the alias back to the champion before this one")
    rebuild = add(
        "rebuild", ".registry:rebuild", "train a version again from its commit, data and parameters"
    )
    for command in (promote, rebuild):
        command.add_argument("version", metavar="VERSION", help="a number, or NAME/NUMBER")
    rebuild.add_argument("folder", metavar="DIR", type=Path, help="a new folder to work in")
    promote.add_argument("--reason", required=True, help="kept in the audit trail")
    rollback.add_argument("--reason", default="No reason was given.", help="kept in the audit trail")
    for command in (promote, rollback, rebuild):
        command.add_argument("--model", metavar="NAME", help="default: neurogaitnet")


def _upkeep(add: Add) -> None:
    doctor = add("doctor", ".upkeep:doctor", "check a workspace without changing it")
    doctor.add_argument("--json", action="store_true", help="print one JSON object")
    clean = add("clean", ".upkeep:clean", "free disk space, and keep all data and every registered version")
    clean.add_argument("--dry-run", action="store_true", help="only print what would be freed")
    clean.add_argument(
        "--keep-days", metavar="DAYS", type=float, default=30, help="keep all that is newer (default: 30)"
    )
