"""Ask the shipped model about the people of a test cohort, as `neurogait predict` would, and count."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from neurogait.contracts.duplicates import find_copies
from neurogait.core.errors import DataError
from neurogait.core.files import read_json, spreadsheet_text, write_json
from neurogait.core.text import person_key, plain_name
from neurogait.data.cohort import Cohort, Subject
from neurogait.evaluation.intervals import proportion
from neurogait.evaluation.schema.scores import (
    CallCounts,
    ClassRecall,
    CohortCall,
    CohortTests,
    HeldOutSets,
    SetScores,
)
from neurogait.inference.assessment import assess
from neurogait.inference.model import TrainedModel
from neurogait.inference.sets import PlausibleSets, set_cell
from neurogait.inference.training_walks import TrainingWalks
from neurogait.training.calibration import class_weights


def first_walks(cohort: Cohort, ids: set[str]) -> Cohort:
    """Return these people, each with their first walk. A prediction is made from one walk too."""
    first = {walk.subject: walk for walk in reversed(cohort.walks)}
    subjects = tuple(subject for subject in cohort.subjects if subject.id in ids)
    return Cohort(subjects, tuple(first[subject.id] for subject in subjects), cohort.simulated)


def ask(model: TrainedModel, cohort: Cohort) -> list[CohortCall]:
    """Return the model's answer for each person of `first_walks`."""
    calls = []
    for subject, walk in zip(cohort.subjects, cohort.walks, strict=True):
        true = model.task.classes[model.task.index_of(subject)]
        try:
            found = assess(model, walk, explain=False)
        except DataError as error:
            calls.append(CohortCall(subject=subject.id, file=walk.source, true=true, refusal=error.cause))
        else:
            answer: dict[str, Any] = vars(found) | {"plausible": found.plausible or []}
            calls.append(CohortCall(subject=subject.id, file=walk.source, true=true, **answer))
    return calls


def count(calls: Sequence[CohortCall]) -> CallCounts:
    right = [call for call in calls if call.label == call.true]
    wrong = [call for call in calls if call.label not in (None, call.true)]
    return CallCounts(
        people=len(calls),
        refused=len(calls) - len(right) - len(wrong),
        right=len(right),
        wrong=len(wrong),
        wrong_unwarned=sum(not (call.uncertain or call.unfamiliar) for call in wrong),
        wrong_unfamiliar=sum(call.unfamiliar for call in wrong),
        right_unfamiliar=sum(call.unfamiliar for call in right),
        single_wrong=sum(len(call.plausible) == 1 and call.true not in call.plausible for call in calls),
    )


def by_class(calls: Sequence[CohortCall], classes: Sequence[str]) -> list[ClassRecall]:
    """Return the scores of each class that has anyone."""
    groups = {name: [call for call in calls if call.true == name] for name in classes}
    return [
        ClassRecall(
            name=name,
            people=len(own),
            recall=proportion(np.array([call.label == name for call in own])),
            sets=sets_of(own, classes),
        )
        for name, own in groups.items()
        if own
    ]


def sets_of(calls: Sequence[CohortCall], classes: Sequence[str]) -> SetScores:
    members = np.array([[name in call.plausible for name in classes] for call in calls])
    return set_scores(members[None], np.array([classes.index(call.true) for call in calls]))


def calls_csv(calls: Mapping[str, Sequence[CohortCall]], classes: Sequence[str]) -> str:
    """Return the text of `cohorts.csv`, with a row for each person of each cohort."""
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    heading = ["cohort", "subject", "file", "true", "label", "plausible", "uncertain", "unfamiliar"]
    table.writerow([*heading, *(f"p_{name}" for name in classes), "refusal"])
    for cohort, own in calls.items():
        for call in own:
            cells = [cohort, call.subject, call.file, call.true, call.label or ""]
            cells += [set_cell(call.plausible if call.label else None)]
            cells += [str(flag).lower() for flag in (call.uncertain, call.unfamiliar)]
            cells += [f"{call.probabilities[name]:.8f}" if call.label else "" for name in classes]
            table.writerow(spreadsheet_text(plain_name(cell)) for cell in (*cells, call.refusal or ""))
    return text.getvalue()


def set_scores(members: np.ndarray, y: np.ndarray, weights: np.ndarray | None = None) -> SetScores:
    """Return the scores of sets that have the shape (repeats, people, classes)."""
    covered, size = members[:, np.arange(len(y)), y], members.sum(axis=-1)
    measures = {"coverage": covered, "size": size, "single_wrong": (size == 1) & ~covered}
    measures |= {"empty": size == 0, "full": size == members.shape[-1]}
    return SetScores(**{name: np.average(v.mean(axis=0), weights=weights) for name, v in measures.items()})


def held_out_sets(sets: PlausibleSets, classes: Sequence[str], y: np.ndarray) -> HeldOutSets | None:
    """Return the scores of the training cohort's sets, which cannot be measured without inner folds."""
    if not sets.held_out:
        return None
    members = sets.held_out_members
    return HeldOutSets(
        level=sets.level,
        thresholds=dict(zip(classes, sets.thresholds, strict=True)),
        overall=set_scores(members, y, class_weights(y)),
        by_class={name: set_scores(members[:, y == k], y[y == k]) for k, name in enumerate(classes)},
    )


def on_both_sides(trained: Cohort, tested: Cohort, published: set[str]) -> dict[str, str]:
    """Return why each such person counts as trained on, by their id.

    They do if any of their walks is a training walk, or if a training person has their id and is not known
    to be someone else: by their sex, by the user's word, or because both data sets are `published`.
    """
    found = {}
    namesakes: dict[str, list[Subject]] = {}
    for subject in trained.subjects:
        namesakes.setdefault(person_key(subject.own_id), []).append(subject)
    for subject in tested.subjects:
        for other in namesakes.get(person_key(subject.own_id), []):
            differ = subject.local_id or other.local_id or len({subject.sex, other.sex} - {None}) > 1
            if {subject.dataset, other.dataset} - published and not differ:
                found[subject.id] = f"{other.dataset} has the same id"
    walks = (*trained.walks, *tested.walks)
    copies, known = find_copies(walks), TrainingWalks.from_walks(trained.walks)
    for position, walk in enumerate(tested.walks, len(trained.walks)):
        # The first finds a short excerpt, and the second a walk that was measured again.
        if position in copies or known.holds(walk):
            found[str(walk.subject)] = f"{walk.source} {copies.get(position, 'is a training walk')}"
    return found


class CohortFiles:
    """The files under `build/experiments/<name>/cohorts`."""

    def __init__(self, build: Path) -> None:
        self.folder = build / "cohorts"

    def save(self, tests: CohortTests, walks: dict[str, Cohort]) -> None:
        for old in self.folder.glob("*"):
            old.unlink()
        for name, cohort in walks.items():
            cohort.save(self.folder / f"{name}.safetensors")
        write_json(self.folder / "scores.json", tests.as_json())

    def scores(self) -> CohortTests:
        return CohortTests.model_validate(read_json(self.folder / "scores.json"))

    def walks(self, name: str) -> Cohort:
        """Return the people of a scored cohort, each with the walk that was scored."""
        return Cohort.load(self.folder / f"{name}.safetensors")
