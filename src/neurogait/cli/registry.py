"""The commands `neurogait models`, `card`, `promote`, `rollback` and `rebuild`."""

import json
import sys
import tempfile
import webbrowser
from argparse import Namespace
from contextlib import suppress
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from statistics import fmean

from neurogait.core.errors import NeurogaitError
from neurogait.core.files import write_text
from neurogait.core.secrets import without_secrets
from neurogait.core.workspace import Workspace
from neurogait.registry import promotion
from neurogait.registry.connection import RegistryError
from neurogait.registry.history import Move
from neurogait.registry.store import Registry
from neurogait.registry.versions import Version
from neurogait.reporting.other_cohorts import cohort_name

HISTORY_HEADING = ["Time (UTC)", "Model", "Action", "From", "To", "By", "Reason"]
VERSIONS_HEADING = [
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


def models(arguments: Namespace) -> None:
    registry = Registry.find(arguments.workspace)
    found = registry.models()
    if unrecorded := [model.name for model in found if model.history.unrecorded]:
        for name in unrecorded:
            with suppress(RegistryError):  # whoever may only read still sees the move
                promotion.notice(registry, name, wait=False)
        found = registry.models()
    if arguments.json:
        versions = [version for model in found for version in model.versions()]
        print(json.dumps([asdict(version) | {"status": version.status} for version in versions], indent=2))
    elif not any(model.numbers or model.history.moves for model in found):
        print("No model is registered yet. Train one with `neurogait run`.")
    elif arguments.history:
        moves = [_move_row(model.name, move) for model in found for move in model.history.moves]
        _table(HISTORY_HEADING, sorted(moves, key=lambda move: str(move[0])))
        return
    else:
        _table(VERSIONS_HEADING, [_row(version) for model in found for version in model.versions()])
    for one in (one for model in found for one in model.unreadable()):
        said = f"{one.name} version {one.version} is left out: {one.reason}. {one.error.remedy or ''}"
        print(f"Warning: {without_secrets(said)}".rstrip(), file=sys.stderr)


def card(arguments: Namespace) -> None:
    registry = Registry.find(arguments.workspace)
    version = registry.resolve(arguments.model)
    path = _written(registry.workspace, f"{version.name}-{version.version}.html", registry.card(version))
    print(path)
    if not arguments.no_browser and sys.stdout.isatty():
        webbrowser.open(path.as_uri())


def promote(arguments: Namespace) -> None:
    registry = Registry.find(arguments.workspace)
    print(f"{promotion.promote(registry, _named(registry, arguments), arguments.reason)} is the champion.")


def rollback(arguments: Namespace) -> None:
    registry = Registry.find(arguments.workspace)
    done = promotion.rollback(registry, registry.model_of(arguments.model).name, arguments.reason)
    for sentence in done.skipped:
        print(sentence, file=sys.stderr)
    replaced = f", in place of version {done.replaced}" if done.replaced else ""
    print(f"{done.champion} is the champion again{replaced}.")


def rebuild(arguments: Namespace) -> None:
    from neurogait.workspace import rebuild as rebuilding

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


def _move_row(name: str, move: Move) -> list[object]:
    time = move.time[:23].replace("T", " ")
    return [time, name, move.action, move.replaced or "-", move.to or "-", move.user, move.reason]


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
        f"{gate} (a copy)" if version.by_hand else gate,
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
