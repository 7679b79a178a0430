"""What a card says about a published figure, and about ours under the paper's protocol."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from neurogait.evaluation.schema.scores import PaperResult, PaperRun, Spread
from neurogait.reporting.wording import decimal, listing, percent


@dataclass(frozen=True)
class PaperMeasure:
    """The measure in which papers report a kind of task."""

    key: str  # among the scores of a run
    name: str
    text: Callable[[float], str]  # writes a value
    axis_label: str
    is_share: bool  # it runs from 0 to 1

    def reaches(self, ours: float, published: float) -> bool:
        """Return whether ours is at least the published figure, to the digits that are shown."""
        return ours >= published or self.text(ours) == self.text(published)


ACCURACY = PaperMeasure(
    "accuracy",
    "accuracy",
    partial(percent, digits=1),
    "Accuracy; on new people, balanced accuracy per person",
    is_share=True,
)
CORRELATION = PaperMeasure("r", "R", decimal, "Correlation R", is_share=False)
ONE_AGAINST_REST = replace(
    ACCURACY,
    key="one_against_rest",
    name="average one-against-rest accuracy",
    axis_label="One-against-rest accuracy; on new people, balanced accuracy",
)
MEASURES = {measure.key: measure for measure in (ACCURACY, CORRELATION, ONE_AGAINST_REST)}
# What papers give beside the accuracy. All but the first are means over the classes.
FOLD_SCORES = {
    "accuracy": "Accuracy",
    "macro_precision": "Precision",
    "balanced_accuracy": "Recall",
    "macro_specificity": "Specificity",
    "macro_f1": "F1",
}


def mean_and_sd(mean: float, sd: float | None) -> str:
    """Return a share's mean over folds in percent, with its standard deviation if it has one."""
    return f"{100 * mean:.1f}" + ("" if sd is None else f" \N{PLUS-MINUS SIGN} {100 * sd:.1f}")


def verdict(paper: PaperResult, measure: PaperMeasure) -> str:
    """Return the published figure, ours under the same protocol, and whether ours reaches it."""
    ours = [run.scores[measure.key] for run in paper.runs]
    found = listing(map(measure.text, ours), "or")
    found += ", depending on how the protocol is read" if len(ours) > 1 else ""
    if paper.published is None:
        return (
            "No published figure is recorded for this task. "
            f"Under the paper's protocol we get an {measure.name} of {found}."
        )
    reached = [measure.reaches(value, paper.published) for value in ours]
    outcome = "That reaches" if all(reached) else "That falls short of"
    if any(reached) and not all(reached):
        outcome = "Not every reading reaches"
    return (
        f"The paper reports an {measure.name} of {measure.text(paper.published)}. "
        f"Under its protocol we get {found}. {outcome} the published figure."
    )


def caveat(paper: PaperResult) -> str:
    """Return why a score under the paper's protocol differs from the headline."""
    leaks = [run.share_from_training_people > 0 for run in paper.runs]
    if any(leaks):
        when = "As run here" if all(leaks) else "In some readings"
        return f"{when}, that protocol tests on people seen in training, so it is no guide to new ones."
    return "That protocol, too, tests on new people, but splits and counts them in another way."


def tested(run: PaperRun) -> str:
    """Return what a reading tested. Folds test each sample once, but draws of people can repeat one."""
    unit = run.unit if run.unit in ("people", "walks") else "samples"
    if run.of_folds == 1:
        return f"{run.tested:,} {unit}"
    if run.name.startswith("people"):
        return f"{round(run.tested / run.folds):,} {unit} a draw, in {run.folds} of {run.of_folds} draws"
    return f"{run.tested:,} {unit}, in {run.folds} of {run.of_folds} folds"


def fold_rows(paper: PaperResult) -> list[tuple[str, dict[str, Spread]]]:
    """Return the label of each reading, with its scores over the folds."""
    return [(run.label, run.over_folds) for run in paper.runs]


def feature_rows(paper: PaperResult) -> list[tuple[str, dict[str, Spread]]]:
    """Return each compared input and its published figure, with its scores over the folds."""
    return [
        (f"{one.features} ({ACCURACY.text(one.published)})", one.run.over_folds) for one in paper.by_features
    ]
