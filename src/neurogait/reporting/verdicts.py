"""The card's judgements. Each is worked out from the numbers, so a bad run reads as a bad run."""

from collections.abc import Sequence

from neurogait.evaluation.schema import Estimate, Evaluation
from neurogait.evaluation.schema.background import WalkCounts
from neurogait.evaluation.schema.scores import AuditResult, CalibrationBin, Coverage
from neurogait.reporting.wording import difference, label_in_text, listing, percent

# These choose words, and nothing else.
NOTABLE_LEAK = 0.05
NOTABLE_MISCALIBRATION = 0.05
NOTABLE_AGE_GAP_YEARS = 5
NOTABLE_WALK_GAP = 0.5


def comparison(lead: Estimate) -> str:
    """Return whether the model is clearly better, from the interval of its paired lead over a baseline.

    Overlap of the two scores' own intervals says little.
    """
    if lead.low > 0:
        return "clearly better"
    return "clearly worse" if lead.high < 0 else "not clearly better or worse"


def trend(correlation: Estimate, answers: str, truth: str) -> str:
    """Return what a correlation among patients shows. `answers` and `truth` name its two sides."""
    if correlation.low > 0:
        return f"its {answers} rise with their true {truth}"
    if correlation.high < 0:
        return f"its {answers} run against their true {truth}"
    return "there is no clear sign that it tells milder from worse"


def against_no_gait(evaluation: Evaluation) -> str:
    """Return how the model compares with a rule that sees no gait, and why that rule may score well."""
    baseline = next((row for row in evaluation.baselines if row.name == "no_gait"), None)
    if baseline is None:
        return ""
    known = "age and recording details" if _mean_ages(evaluation) else "recording details"
    text = (
        f"A rule that sees no gait at all, only {known}, "
        f"scores {percent(baseline.balanced_accuracy.value)}. "
        f"On the same people this model is {comparison(baseline.model_minus_baseline)}: "
        f"{difference(baseline.model_minus_baseline)}."
    )
    if baseline.balanced_accuracy.low > evaluation.chance and _ages_differ(evaluation):
        text += " The groups differ in age, so part of the score may reflect age and not disease."
    if baseline.balanced_accuracy.low > evaluation.chance and _walks_differ(evaluation.walks):
        text += " The rule also knows how often a person was recorded, which differs between the groups."
    return text


def _walks_differ(counts: WalkCounts) -> bool:
    means = counts.mean.values()
    return bool(means) and max(means) - min(means) >= NOTABLE_WALK_GAP


def walks(counts: WalkCounts) -> str:
    """Return the limitation of data in which someone has several walks."""
    text = (
        f"The score is for all of a person's walks together, up to {counts.most} here. "
        "An answer from one walk may be less reliable."
    )
    if _walks_differ(counts):
        means = listing(f"{mean:.1f} ({label_in_text(name)})" for name, mean in counts.mean.items())
        text += f" The mean number of walks is {means}. The model is never told that number."
    return text


def _mean_ages(evaluation: Evaluation) -> dict[str, float]:
    return {row.diagnosis: row.age.mean for row in evaluation.demographics if row.age}


def _ages_differ(evaluation: Evaluation) -> bool:
    means = _mean_ages(evaluation).values()
    return bool(means) and max(means) - min(means) >= NOTABLE_AGE_GAP_YEARS


def age(evaluation: Evaluation) -> str:
    """Return how far the groups differ in age."""
    means = _mean_ages(evaluation)
    if len(means) < 2:
        return "Too few ages were recorded to tell whether the groups differ in age, which also changes gait."
    young, old = min(means, key=means.__getitem__), max(means, key=means.__getitem__)
    if not _ages_differ(evaluation):
        return f"The groups with recorded ages are close in mean age: {means[young]:.0f} to {means[old]:.0f}."
    return (
        f"Mean age runs from {means[young]:.0f} ({label_in_text(young)}) to {means[old]:.0f} "
        f"({label_in_text(old)}). The model is never told an age, but age changes how people walk."
    )


def calibration(bins: Sequence[CalibrationBin], error: float) -> str:
    """Return whether the model is too sure or too cautious. `error` is the calibration error."""
    gap = sum(row.share * (row.confidence - row.accuracy) for row in bins)
    if abs(gap) < NOTABLE_MISCALIBRATION:
        lean = "On average the model is neither too sure nor too cautious"
        if error < NOTABLE_MISCALIBRATION:
            return f"{lean}."
        return f"{lean}, but a stated probability is typically off by {100 * error:.0f} points."
    fault = "too sure" if gap > 0 else "too cautious"
    return f"On average the model is {fault}, by {abs(gap) * 100:.0f} points."


def close_calls(calls: Coverage) -> str:
    """Return how many answers were close calls, and how often those and the others were right."""
    clear, close = percent(calls.accuracy), percent(calls.accuracy_of_rest)
    if calls.accuracy is None:
        return f"Every answer was a close call, and {close} of them were right."
    if calls.accuracy_of_rest is None:
        return f"No answer was a close call, and {clear} were right."
    return (
        f"Close calls made up {percent(1 - calls.coverage)} of the answers, and were right {close} "
        f"of the time. Clear calls were right {clear} of the time."
    )


def leak(audit: Sequence[AuditResult]) -> str:
    """Return how much a split that ignores people adds to the score."""
    leaky = [row.window_accuracy for row in audit if row.protocol == "paper"]
    honest = [row.window_accuracy for row in audit if row.protocol == "subject"]
    if not (leaky and honest):
        return ""
    gap = max(leaky) - honest[0]
    scores = (
        f"The thesis's model gets {percent(honest[0], 1)} of windows right on people it has never seen, and "
        f"up to {percent(max(leaky), 1)} when the same people can be on both sides of the split"
    )
    if gap >= NOTABLE_LEAK:
        return f"{scores}: the leak adds {100 * gap:.0f} points."
    return f"{scores}: here the leak adds {'little' if gap > 0 else 'nothing'}."
