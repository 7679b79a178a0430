"""A model's scores outside the cohort that it was trained on, as every reader is told them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING

from neurogait.reporting.wording import label_in_text, listing, percent

if TYPE_CHECKING:
    from neurogait.evaluation.schema import Evaluation
    from neurogait.evaluation.schema.performance import ClassRecall

NOT_RECORDED = "Unless its card gives a score from another cohort, how it does in another clinic is unknown."


@dataclass(frozen=True)
class CohortScore:
    """How a classifier does on the people of one class, in a cohort that it was not trained on.

    Attributes:
        cohort: The name of the cohort's data set.
        label: The people's true class.
        people: Their number.
        recall: The share of them who got that label.
        low: The lower end of its 95% interval.
        high: The upper end of its 95% interval.
        coverage: The share of them whose plausible classes hold that class. None if `left_out`.
        set_size: The mean number of their plausible classes. None if `left_out`.
        left_out: Whether the model is trained on this cohort, so that the score is that of the same
            procedure with the people's study left out.
        simulated: Whether the people are simulated. The score then backs no claim.
    """

    cohort: str
    label: str
    people: int
    recall: float
    low: float
    high: float
    coverage: float | None
    set_size: float | None
    left_out: bool
    simulated: bool


def cohort_scores(evaluation: "Evaluation") -> list[CohortScore]:
    """Return the scores on the test cohorts, and then those on each data set whose studies were left out."""
    made_up = {dataset.name for dataset in evaluation.contracts.datasets if dataset.kind == "simulated"}
    found = [
        _score(cohort.name, row, False, cohort.dataset.kind == "simulated")
        for cohort in evaluation.cohorts.scored
        for row in cohort.classes
    ]
    for test in evaluation.external.tests if evaluation.external else ():
        if test.dataset:
            found += [_score(test.dataset, row, True, test.dataset in made_up) for row in test.classes]
    return found


def _score(cohort: str, row: "ClassRecall", left_out: bool, simulated: bool) -> CohortScore:
    recall = row.recall
    coverage, size = (row.sets.coverage, row.sets.size) if row.sets else (None, None)
    return CohortScore(
        cohort,
        row.name,
        row.people,
        recall.value,
        recall.low,
        recall.high,
        coverage,
        size,
        left_out,
        simulated,
    )


def cohort_name(score: CohortScore) -> str:
    return f"{score.cohort} (SIMULATED)" if score.simulated else score.cohort


def recall_sentence(scores: Sequence[CohortScore]) -> str:
    """Return how often the label is right in each cohort, or that no such score is recorded."""
    sentences = []
    for left_out, alike in groupby(scores, lambda score: score.left_out):
        parts = [f"{listing(map(_share, own))} in {name}" for name, own in groupby(alike, cohort_name)]
        where = "With their study left out of training, the" if left_out else "In other cohorts, its"
        sentences.append(f"{where} label is right for {'; '.join(parts)}.")
    return " ".join(sentences) or NOT_RECORDED


def _share(score: CohortScore) -> str:
    return f"{percent(score.recall)} of {score.people:,} ({label_in_text(score.label)})"


def coverage_sentence(scores: Sequence[CohortScore]) -> str:
    """Return how often the plausible classes hold the true one in the test cohorts, or nothing."""
    tested = [score for score in scores if score.coverage is not None and not score.simulated]
    if not tested:
        return ""
    people = sum(score.people for score in tested)
    coverage = sum(score.people * (score.coverage or 0) for score in tested) / people
    size = sum(score.people * (score.set_size or 0) for score in tested) / people
    return (
        f"For {percent(coverage)} of the {people:,} people in other cohorts, the true group is on the list, "
        f"which has {size:.1f} groups on average."
    )
