"""The commands `neurogait models`, `card`, `promote`, `rollback` and `rebuild`."""

import json
import sys
import tempfile
import webbrowser
from argparse import Namespace
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from statistics import fmean

from neurogait.core.errors import NeurogaitError
from neurogait.core.files import write_text
from neurogait.core.workspace import Workspace
from neurogait.registry import promotion
from neurogait.registry.store import Registry
from neurogait.registry.versions import Version
from neurogait.reporting.cohort_scores import cohort_name


def models(arguments: Namespace) -> None:
    versions = Registry.find(arguments.workspace).versions()
    if arguments.json:
        print(json.dumps([asdict(version) | {"status": version.status} for version in versions], indent=2))
    elif not versions:
        print("No model is registered yet. Train one with `neurogait run`.")
    elif arguments.history:
        moves = [
            [
                e["time"][:23].replace("T", " "),
                v.name,
                e["action"],
                e["replaced"] or "-",
                v.version,
                e["user"],
                e["reason"],
            ]
            for v in versions
            for e in v.events
        ]
        _table(
            ["Time (UTC)", "Model", "Action", "From", "To", "By", "Reason"],
            sorted(moves, key=lambda move: str(move[0])),
        )
    else:
        heading = [
            "Model",
            "Version",
            "Aliases",
            "Task",
            "Reads",
            "Score on new people",
            "People",
            "Gate",
            "Registered (UTC)",
            "Mean recall in other cohorts",
        ]
        _table(heading, [_row(version) for version in versions])


def card(arguments: Namespace) -> None:
    registry = Registry.find(arguments.workspace)
    version = registry.resolve(arguments.model)
    path = _written(registry.workspace, f"{version.name}-{version.version}.html", registry.card(version))
    print(path)
    if not arguments.no_browser and sys.stdout.isatty():
        webbrowser.open(path.as_uri())


def promote(arguments: Namespace) -> None:
    registry = Registry.find(arguments.workspace)
    with _alias_lock(registry):
        version = promotion.promote(registry, _named(registry, arguments), arguments.reason)
    print(f"{version} is the champion.")


def rollback(arguments: Namespace) -> None:
    registry = Registry.find(arguments.workspace)
    with _alias_lock(registry):
        before = registry.resolve((arguments.model or "").partition("@")[0])
        version = promotion.rollback(registry, before, arguments.reason)
    print(f"{version} is the champion again, in place of version {before.version}.")


def rebuild(arguments: Namespace) -> None:
    from neurogait_flows import rebuild as rebuilding

    workspace = Workspace.find(arguments.workspace)
    registry = Registry(workspace)
    version = _named(registry, arguments)
    print(f"Rebuilding {version} from commit {version.commit} and data {version.data_hash}.", file=sys.stderr)
    rebuilding.rebuild(workspace, registry, version, arguments.folder)
    print(f"Identical to {version}: the same people, weights and predictions ({version.content_hash}).")


def _written(workspace: Workspace | None, name: str, page: str) -> Path:
    """Write a card into the workspace or, if that is read-only, into a temporary folder."""
    if workspace:
        with suppress(NeurogaitError):
            write_text(path := workspace.state / "cards" / name, page)
            return path
    write_text(path := Path(tempfile.mkdtemp(prefix="neurogait-card-"), name), page)
    return path


def _named(registry: Registry, arguments: Namespace) -> Version:
    return registry.resolve(
        f"{arguments.model}/{arguments.version}" if arguments.model else arguments.version
    )


def _alias_lock(registry: Registry) -> AbstractContextManager[None]:
    """Return the lock on the aliases.

    It is not that of a run, since a rollback must not wait for training.
    """
    return registry.workspace.lock("alias", wait_s=60) if registry.workspace else nullcontext()


def _row(version: Version) -> list[object]:
    key, name = version.task_definition.headline, version.task_definition.headline_label
    value, low, high = (version.scores[key + end] for end in ("", "_low", "_high"))
    gate = "undecided" if not version.decision else "passed" if version.decision["promoted"] else "refused"
    marks = ["SIMULATED"] * version.simulated + [caveat.partition(".")[0] for caveat in version.caveats]
    elsewhere = [
        f"{cohort} {fmean(score.recall for score in own):.2f}"
        for cohort, own in groupby(version.cohort_scores, cohort_name)
    ]
    return [
        version.name,
        version.version,
        ", ".join(version.aliases) or "-",
        version.task,
        "force" if version.reads_force else "strides",
        f"{name} {value:.2f} ({low:.2f} to {high:.2f}) {', '.join(marks)}".rstrip(),
        version.people,
        gate,
        version.created[:16].replace("T", " "),
        ", ".join(elsewhere) or "-",
    ]


def _table(heading: list[str], rows: list[list[object]]) -> None:
    lines = [
        heading,
        *(["".join(c if c.isprintable() else " " for c in str(v)) for v in row] for row in rows),
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())
