"""Record workspaces' scores in `results.csv`, and write the docs' tables and chart from that file.

python benchmarks/record.py [WORKSPACE...]

A difference from neurogaitnet needs its predictions, so name its workspace too. A workspace's
`seconds.json`, if there is one, holds the CPU seconds of each experiment's run. With no workspace, only
the docs are written.
"""

import sys
from pathlib import Path

from neurogait.core.errors import NeurogaitError
from neurogait.reporting.leaderboard import results
from neurogait.reporting.leaderboard.measuring import measure
from neurogait.reporting.leaderboard.pages import write_pages
from neurogait.reporting.leaderboard.standings import standings

ROOT = Path(__file__).parent.parent
RESULTS = ROOT / "benchmarks" / "results.csv"


def record(workspaces: list[Path]) -> None:
    for workspace in workspaces:
        if not (workspace / "reports").is_dir():
            raise NeurogaitError("has no reports", file=workspace)
    new = measure(workspaces)
    rows = results.merge(results.read(RESULTS) if RESULTS.exists() else [], new)
    results.write(RESULTS, rows)
    write_pages(ROOT / "docs", results.read(RESULTS))
    print(f"Recorded {len(standings(new))} runs; {RESULTS.name} holds {len(standings(rows))}.")
    for standing in standings(rows):
        if standing.experiment != results.REFERENCE and not standing.minus_neurogaitnet:
            print(f"Not paired with {results.REFERENCE}: {standing.experiment}, {standing.task}")


if __name__ == "__main__":
    try:
        record([Path(name) for name in sys.argv[1:]])
    except NeurogaitError as error:
        sys.exit(f"Error: {error}")
