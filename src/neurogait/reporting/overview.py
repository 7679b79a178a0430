"""The parts of the card's first screen. The page, the Markdown and the summary all lay these out."""

from collections.abc import Sequence
from dataclasses import dataclass

from neurogait.evaluation.schema import Estimate, Evaluation
from neurogait.reporting.cohort_scores import CohortScore, cohort_name
from neurogait.reporting.wording import percent, short_label

RESEARCH_ONLY = "For research only. Not a medical device."
NOT_TESTED = "NOT TESTED"


@dataclass(frozen=True)
class Notice:
    """A warning that stands in a box of its own."""

    title: str
    text: str


@dataclass(frozen=True)
class Bar:
    """One score in the first screen's bar chart. Lengths run from 0 to 1."""

    label: str
    text: str
    length: float
    interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class Overview:
    """What the first screen says about a model's purpose and its headline score."""

    purpose: str
    number: str
    claim: str  # follows the number
    certainty: str
    bars_title: str
    bars: list[Bar]  # this model's is first
    baselines: str
    limits: Notice
    sets: str = ""  # on the classes that cannot be ruled out


def estimate_bar(label: str, text: str, estimate: Estimate, longest: float = 1) -> Bar:
    """Return the bar of a score with an interval. A score of `longest` fills the track."""
    return Bar(label, text, estimate.value / longest, (estimate.low / longest, estimate.high / longest))


def cohort_bars(scores: Sequence[CohortScore]) -> list[Bar]:
    """Return a bar for the recall of each class in each other cohort."""
    return [
        Bar(
            f"{cohort_name(s)}: {short_label(s.label)} ({s.people:,})",
            percent(s.recall),
            s.recall,
            (s.low, s.high),
        )
        for s in scores
    ]


def run_notices(evaluation: Evaluation, about_data: list[Notice]) -> list[Notice]:
    """Return what a reader must know before any number, gravest first, with `about_data` in its place."""
    notices = []
    if evaluation.simulated:
        text = "This run includes people made up by a program. The numbers and figures back no claim."
        notices.append(Notice("SIMULATED", text))
    if evaluation.shuffled:
        text = "The labels were shuffled between people, as a test. The numbers and figures back no claim."
        notices.append(Notice("LABELS SHUFFLED", text))
    notices += about_data
    if skipped := evaluation.cohorts.skipped:
        text = " ".join(f"The test cohort {name} {why}." for name, why in skipped.items())
        notices.append(Notice(NOT_TESTED, text))
    if evaluation.lineage.budget.level == "smoke":
        text = "The smoke budget is a quick check that the pipeline works. Do not quote its scores."
        notices.append(Notice("QUICK CHECK", text))
    return notices
