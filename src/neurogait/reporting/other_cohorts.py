"""What every reader is told about other cohorts. A poor result is worded as plainly as a good one."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from neurogait.evaluation.schema import Estimate, Evaluation
from neurogait.evaluation.schema.scores import ClassRecall, ExternalTest
from neurogait.reporting.wording import MISSING, decimal, decimal_span, label_in_text, listing, percent, span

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


def cohort_scores(evaluation: Evaluation) -> list[CohortScore]:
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


def _score(cohort: str, row: ClassRecall, left_out: bool, simulated: bool) -> CohortScore:
    recall = row.recall.value, row.recall.low, row.recall.high
    coverage, size = (row.sets.coverage, row.sets.size) if row.sets else (None, None)
    return CohortScore(cohort, row.name, row.people, *recall, coverage, size, left_out, simulated)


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


CHANCE = HALF = 0.5
NOT_SCORED = "No other cohort was scored, so how it does in another study or clinic is unknown."
_WHERE = {
    "studies": "in studies that were left out of training",
    "outward": "in another database, {scored_on}",
    "inward": "on its own data when trained on {trained_on} instead",
}


def tests(evaluation: Evaluation, *kinds: str) -> list[ExternalTest]:
    """Return the tests of these kinds, or by default those of the first screen: all but single studies."""
    found = evaluation.external.tests if evaluation.external else []
    return [test for test in found if test.kind in (kinds or _WHERE)]


def overview(evaluation: Evaluation) -> str:
    """Return all that the first screen says about other cohorts, in words."""
    scores = cohort_scores(evaluation)
    parts = [recall_sentence(scores) if scores else "", remarks(evaluation), sentence(evaluation)]
    return " ".join(filter(None, parts)) or NOT_SCORED


def remarks(evaluation: Evaluation) -> str:
    """Return what a reader must know about the scores in other cohorts, or nothing."""
    scores = cohort_scores(evaluation)
    missed = [f"{label_in_text(s.label)} in {s.cohort}" for s in scores if s.high < HALF]
    datasets = [*evaluation.contracts.datasets, *(cohort.dataset for cohort in evaluation.cohorts.scored)]
    in_view = {dataset.name for dataset in datasets if dataset.seen_in_design} & {s.cohort for s in scores}
    sentences = {
        f"The label is mostly wrong for {listing(missed)}.": missed,
        "A study that the model is trained on was left out to score it.": any(s.left_out for s in scores),
        f"The default features were designed with {listing(sorted(in_view))} in view.": in_view,
    }
    return " ".join(text for text, applies in sentences.items() if applies)


def _headline_tests(evaluation: Evaluation) -> list[ExternalTest]:
    """Return the first screen's tests. Studies of several data sets are only reported apart."""
    several = len(evaluation.contracts.datasets) > 1
    return [test for test in tests(evaluation) if not (several and test.kind == "studies" and test.classes)]


def sentence(evaluation: Evaluation) -> str:
    """Return how Parkinson's disease was told from controls in other cohorts, or nothing."""
    parts = [
        f"{percent(score.value)} {_WHERE[test.kind].format_map(dict(test))}{_doubt(score)}"
        for test in _headline_tests(evaluation)
        if (score := test.balanced_accuracy)
    ]
    if not (evaluation.external and parts):
        return ""
    if len(parts) > 2:  # the parts have commas of their own
        parts = [f"{'; '.join(parts[:-1])};", parts[-1]]
    fewer = ", with fewer features between databases" if evaluation.external.features_left_out else ""
    return (
        f"At telling Parkinson's disease from controls, where guessing scores {percent(CHANCE)}, "
        f"it scored {listing(parts)}{fewer}."
    )


def line(evaluation: Evaluation) -> str:
    """Return the terminal's line on other cohorts, or nothing if none was scored."""
    parts = []
    for test in _headline_tests(evaluation):
        if score := test.balanced_accuracy:
            where = "studies left out" if test.kind == "studies" else test.name.replace("_", " ")
            parts.append(f"{where} {decimal(score.value)} ({decimal_span(score)})")
    return f"Parkinson's against control, balanced accuracy: {'; '.join(parts)}" if parts else ""


def accuracy(test: ExternalTest) -> str:
    """Return the table's cell with a test's balanced accuracy."""
    score = test.balanced_accuracy
    return f"{percent(score.value)} ({_unbroken(span(score))})" if score else MISSING


def auc(test: ExternalTest) -> str:
    """Return the table's cell with a test's AUC."""
    return f"{decimal(test.auc.value)} ({_unbroken(decimal_span(test.auc))})" if test.auc else MISSING


def ages(test: ExternalTest) -> str:
    """Return the table's cell with the mean ages of the patients and the controls."""
    means = test.mean_age.parkinson, test.mean_age.control
    return " / ".join(MISSING if age is None else f"{age:.0f}" for age in means)


def _unbroken(text: str) -> str:
    """Return a range with no-break spaces, so that a narrow cell breaks before it and not inside it."""
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def _doubt(score: Estimate) -> str:
    if score.low > CHANCE:
        return ""
    return " (worse than guessing)" if score.high < CHANCE else " (not clearly better than guessing)"
