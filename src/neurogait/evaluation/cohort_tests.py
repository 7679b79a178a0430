"""Ask the shipped model about the people of a test cohort, as `neurogait predict` would, and count."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from neurogait.core.errors import DataError
from neurogait.core.files import spreadsheet_text
from neurogait.core.text import plain_name
from neurogait.data.cohort import Cohort
from neurogait.evaluation.intervals import proportion
from neurogait.evaluation.schema.cohorts import CallCounts, CohortCall
from neurogait.evaluation.schema.performance import ClassRecall, SetScores
from neurogait.evaluation.set_scores import set_scores
from neurogait.inference.assessment import assess
from neurogait.inference.model import TrainedModel
from neurogait.inference.sets import set_cell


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
