"""Check from the stored splits that each person was scored by a model that never saw them."""

import csv
from collections import Counter
from collections.abc import Iterator

from neurogait.core.files import read_json, spreadsheet_text
from neurogait.registry.candidate import Candidate
from neurogait.registry.criteria import Check
from neurogait.training.splits import FINAL


def by_person(candidate: Candidate) -> Check:
    """Return the check of `predictions.csv` against `splits.json`.

    Different stages write them, so they can disagree after a stage was frozen, replaced or committed by hand.
    """
    fault = next(_faults(candidate), None)
    detail = "Each person was scored once in each repeat, in a fold whose search did not see them."
    return Check(
        name="protocol",
        passed=fault is None,
        detail=f"It was not scored by person: {fault}." if fault else detail,
    )


def _faults(candidate: Candidate) -> Iterator[str]:
    """Yield what is wrong. It goes onto the card, so it names nobody."""
    reports = candidate.workspace.reports(candidate.experiment)
    splits = {name: split for name, split in read_json(reports / "splits.json").items() if name != FINAL}
    held_out = set()
    for name, split in splits.items():
        if {*split["test"]} & {person for fold in split["inner_folds"] for person in fold}:
            yield f"someone is on both sides of {name} in splits.json"
        held_out |= {(name, spreadsheet_text(person)) for person in split["test"]}
    with (reports / "predictions.csv").open(newline="", encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    scored = {(f"repeat{row['repeat']}-fold{row['fold']}", row["subject"]) for row in rows}
    for name, _ in sorted(scored - held_out):
        yield f"predictions.csv scores someone in {name}, which does not hold them out in splits.json"
    for name, _ in sorted(held_out - scored):
        yield f"predictions.csv lacks someone whom {name} holds out"
    for (repeat, _), count in Counter((row["repeat"], row["subject"]) for row in rows).items():
        if count > 1:
            yield f"predictions.csv scores someone {count} times in repeat {repeat}"
