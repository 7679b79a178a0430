"""Ask the default models about healthy walks under other conditions than those of the test cohorts.

python benchmarks/conditions.py WORKSPACE

The workspace must have run the default experiments. The table goes to docs/results.md.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from record import ROOT

from neurogait.core.workspace import Workspace
from neurogait.data.cleaning import clean
from neurogait.data.cohort import Cohort, Walk
from neurogait.data.diagnoses import CONTROL
from neurogait.datasets.openneuro.reader import between, read_events, walk_of
from neurogait.evaluation.cohort_tests import CohortFiles, ask, by_class, first_walks
from neurogait.formats.files import InputFile
from neurogait.inference.model import TrainedModel
from neurogait.papers.leaderboard.pages import DEFAULT_EXPERIMENTS, fill_blocks
from neurogait.papers.leaderboard.tables import markdown_table

ROUTES = {"difficult": "the difficult route", "easy_button": "the easy route, while pressing buttons"}
PASSES, PASS_STRIDES = 6, 10


def on_route(workspace: Workspace, walk: Walk, route: str) -> Walk:
    events = read_events(InputFile.from_path(workspace.data / walk.source))
    return walk_of(between(events, f"start_{route}", f"end_{route}", walk.source), walk.source, walk.subject)


def as_short_passes(walk: Walk, rng: np.random.Generator) -> Walk:
    """Join pieces of a walk. They have the seams of real passes, but do not speed up and slow down."""
    strides = clean(walk).strides
    pieces = len(strides) // PASS_STRIDES
    starts = np.sort(rng.choice(pieces, min(PASSES, pieces), replace=False)) * PASS_STRIDES
    table = pd.concat([strides[start : start + PASS_STRIDES] for start in starts], ignore_index=True)
    return Walk(walk.source, table.assign(elapsed_s=table.filter(like="stride_s").iloc[:, 0].cumsum()))


def conditions(workspace: Workspace) -> Iterator[tuple[str, Cohort]]:
    files, rng = CohortFiles(workspace.build(DEFAULT_EXPERIMENTS[0])), np.random.default_rng(0)
    outdoors = files.walks("ds003039")
    for route, words in ROUTES.items():
        walks = tuple(on_route(workspace, walk, route) for walk in outdoors.walks)
        yield f"ds003039: {words}", replace(outdoors, walks=walks)
    for result in files.scores().scored:
        cohort = files.walks(result.name)
        healthy = first_walks(cohort, {s.id for s in cohort.subjects if s.diagnosis == CONTROL})
        walks = tuple(as_short_passes(walk, rng) for walk in healthy.walks)
        yield (
            f"{result.name}: {PASSES} pieces of {PASS_STRIDES} strides, joined",
            replace(healthy, walks=walks),
        )


if __name__ == "__main__":
    place = Workspace.find(Path(sys.argv[1]))
    models = [TrainedModel.load(place.build(name) / "model") for name in DEFAULT_EXPERIMENTS]
    rows = [["Healthy people", "People", *(f"`{name}`" for name in DEFAULT_EXPERIMENTS)]]
    for condition, people in conditions(place):
        scores = [by_class(ask(model, people), model.spec.classes)[0] for model in models]
        cells = [
            f"{s.recall.value:.2f} / {s.sets.coverage:.2f} / {s.sets.size:.2f}" for s in scores if s.sets
        ]
        rows.append([condition, str(len(people.subjects)), *cells])
    fill_blocks(ROOT / "docs" / "results.md", conditions=markdown_table(rows))
