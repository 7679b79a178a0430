"""Record workspaces' scores in `results.csv`, and write the docs' tables and chart from that file.

python benchmarks/record.py [WORKSPACE...]

Each person's score goes to `people.csv`, from which the paired differences are made. A workspace's
`seconds.json`, if there is one, holds the CPU seconds of each experiment's run. With no workspace, only the
docs are written.
"""

import sys
from pathlib import Path

from neurogait.core.errors import NeurogaitError
from neurogait.core.files import write_bytes
from neurogait.papers.leaderboard import measuring, results
from neurogait.papers.leaderboard.measuring import rows_and_people
from neurogait.papers.leaderboard.pages import write_pages
from neurogait.papers.leaderboard.standings import standings

ROOT = Path(__file__).parent.parent
RESULTS = ROOT / "benchmarks" / "results.csv"
PEOPLE = RESULTS.with_name("people.csv")
# The figures of cards that the docs show too, by experiment.
FIGURES = {
    "thesis": ("input", "pca-3d", "paper-precision-recall", "precision-recall"),
    **dict.fromkeys(
        ("tlcnn", "bilstm", "spectrogram-cnn", "qr-convlstm", "initial-ann", "transformer"), ("input",)
    ),
}


def record(workspaces: list[Path]) -> None:
    """Merge the workspaces' scores into the recorded ones, and write the docs again."""
    for workspace in workspaces:
        if not (workspace / "reports").is_dir():
            raise NeurogaitError("has no reports", file=workspace)
    new, people = rows_and_people(workspaces)
    people = (measuring.read_people(PEOPLE) if PEOPLE.exists() else {}) | people
    rows = results.merge(results.read(RESULTS) if RESULTS.exists() else [], new)
    rows = measuring.with_differences(rows, people)
    measuring.write_people(PEOPLE, people)
    results.write(RESULTS, rows)
    write_pages(ROOT / "docs", results.read(RESULTS))
    for workspace in workspaces:
        copy_figures(workspace, {row.experiment for row in new})
    print(f"Recorded {len(standings(new))} runs; {RESULTS.name} holds {len(standings(rows))}.")
    for standing in standings(rows):
        if standing.experiment != standing.reference and not standing.minus_reference:
            print(f"Not paired with {standing.reference}: {standing.experiment}, {standing.task}")


def copy_figures(workspace: Path, recorded: set[str]) -> None:
    for experiment in recorded & FIGURES.keys():
        for name in FIGURES[experiment]:
            if (figure := workspace / "reports" / experiment / "figures" / f"{name}.png").exists():
                write_bytes(ROOT / "docs" / "figures" / f"{experiment}-{name}.png", figure.read_bytes())


if __name__ == "__main__":
    try:
        record([Path(name) for name in sys.argv[1:]])
    except NeurogaitError as error:
        sys.exit(f"Error: {error}")
