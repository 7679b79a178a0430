"""An experiment's files as they go to the registry, where no user's person or file may be named."""

import csv
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from neurogait.core.files import read_json, write_json
from neurogait.evaluation.predictions import PARTS_FILE
from neurogait.evaluation.schema import write_evaluation
from neurogait.evaluation.sharing import shareable
from neurogait.inference.model import SETS_FILE
from neurogait.registry.contenders import PEOPLE_FORMAT, Candidate, Person
from neurogait.registry.plain_copies import plain_copy

ONLY_IF_PUBLISHED = ("contracts.html", "contracts.xml")


@contextmanager
def results(candidate: Candidate) -> Iterator[list[Path]]:
    """Yield the files that say who was scored how. From them a later gate compares, and measures drift."""
    reports, people = candidate.workspace.reports(candidate.experiment), candidate.people
    # In the order of subjects.csv, a row's place would give its id away.
    order = sorted(range(len(people)), key=lambda i: people[i].code or "")
    header, *rows = _rows(reports / "predictions.csv")
    coded = [
        [people[i].code or rows[start + i][0], *rows[start + i][1:]]
        for start in range(0, len(rows), len(people))
        for i in order
    ]
    roster = {"format": PEOPLE_FORMAT, "people": [_entry(candidate, people[i]) for i in order]}
    if any(person.code for person in people):
        roster["key"] = candidate.codes.mark
    is_published = all(one.is_published for one in candidate.evaluation.contracts.datasets)
    with tempfile.TemporaryDirectory() as scratch:
        write_json(Path(scratch, "people.json"), roster)
        write_json(Path(scratch, "splits.json"), _coded_splits(read_json(reports / "splits.json"), people))
        _write_rows(Path(scratch, "predictions.csv"), [header, *coded])
        yield [*Path(scratch).iterdir(), *(reports / name for name in ONLY_IF_PUBLISHED if is_published)]


@contextmanager
def scores(candidate: Candidate) -> Iterator[list[Path]]:
    """Yield the card's numbers, and the answers for the people of the published test cohorts."""
    evaluation = candidate.evaluation
    calls = candidate.workspace.reports(candidate.experiment) / "cohorts.csv"
    with tempfile.TemporaryDirectory() as scratch:
        write_evaluation(Path(scratch, "evaluation.json"), shareable(evaluation))
        if calls.exists():  # a graph of format 1 does not keep it
            header, *rows = _rows(calls)
            published = {one.name for one in evaluation.cohorts.scored if one.dataset.is_published}
            _write_rows(Path(scratch, calls.name), [header, *(row for row in rows if row[0] in published)])
        yield list(Path(scratch).iterdir())


@contextmanager
def model(candidate: Candidate) -> Iterator[Path]:
    """Yield the model's folder, without the results for each held-out person, which no prediction reads."""
    with plain_copy(candidate.workspace.build(candidate.experiment) / "model") as folder:
        (folder / PARTS_FILE).unlink()
        if sets := candidate.model.sets:
            replace(sets, held_out=[]).save(folder / SETS_FILE)
        yield folder


def _entry(candidate: Candidate, person: Person) -> dict[str, object]:
    features = person.mean_features(candidate.model)
    return {
        **({"code": person.code} if person.code else {"key": person.key}),
        "label": person.label,
        "recordings": [walk.fingerprint() for walk in person.walks],
        "features": [float(value) if np.isfinite(value) else None for value in features],
    }


def _coded_splits(splits: dict[str, Any], people: list[Person]) -> dict[str, Any]:
    names = {person.subject.id: person.code or person.subject.id for person in people}

    def coded(ids: list[str]) -> list[str]:
        return sorted(names[one] for one in ids if one in names)

    return {
        name: {"test": coded(split["test"]), "inner_folds": list(map(coded, split["inner_folds"]))}
        for name, split in splits.items()
    }


def _rows(path: Path) -> list[list[str]]:
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.reader(stream))


def _write_rows(path: Path, rows: list[list[str]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows(rows)
