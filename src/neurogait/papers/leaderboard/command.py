"""The command `neurogait leaderboard`. `--help` imports this file, so the rest is imported when it runs."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neurogait.core.errors import UsageError, suggestion
from neurogait.core.files import write_bytes
from neurogait.core.workspace import Workspace

if TYPE_CHECKING:
    from neurogait.papers.leaderboard.standings import Standing


def add_command(add: Callable[[str, Any, str], ArgumentParser]) -> None:
    board = add("leaderboard", leaderboard, "compare the published systems on new people")
    board.add_argument("--here", action="store_true", help="the workspace's runs, not the recorded ones")
    board.add_argument("--dataset", help="only this data set")
    board.add_argument("--task", help="only this task")
    board.add_argument("--json", action="store_true", help="print a JSON list")
    board.add_argument("--chart", metavar="FILE", type=Path, help="also draw the first task's gap, as a PNG")


def leaderboard(arguments: Namespace) -> None:
    """Print the results that come with this release, or those of a workspace."""
    from neurogait.papers.leaderboard import results
    from neurogait.papers.leaderboard.standings import standings
    from neurogait.papers.leaderboard.tables import as_text

    if arguments.here or arguments.workspace:
        from neurogait.papers.leaderboard.measuring import measure

        found = standings(measure([Workspace.find(arguments.workspace).root]))
        heading = "This workspace's results. Simulated and shuffled runs are left out."
    else:
        found = standings(results.read(results.shipped()))
        heading = (
            "Results recorded with this release. For a workspace's own, add --here.\n"
            "The spectrogram systems were recorded with ResNet-18 in place of their paper's VGG16."
        )
    found = _only(_only(found, "dataset", arguments.dataset), "task", arguments.task)
    if arguments.chart:
        _chart(found, arguments.chart)
    if arguments.json:
        print(json.dumps([asdict(standing) for standing in found], indent=2))
    else:
        print(heading, as_text(found) if found else "There are none. Try `neurogait run`.", sep="\n\n")


def _only(found: list["Standing"], field: str, wanted: str | None) -> list["Standing"]:
    if not wanted or not found:
        return found
    known = {getattr(standing, field) for standing in found}
    if wanted not in known:
        raise UsageError(f"there is no result for the {field} '{wanted}'", remedy=suggestion(wanted, known))
    return [standing for standing in found if getattr(standing, field) == wanted]


def _chart(found: list["Standing"], path: Path) -> None:
    """Write the chart of the first table."""
    from neurogait.papers.leaderboard.chart import chart

    if not found or found[0].is_severity:
        raise UsageError("the chart needs results of a task with classes", remedy="Leave out --chart.")
    write_bytes(path, chart([s for s in found if (s.dataset, s.task) == (found[0].dataset, found[0].task)]))
