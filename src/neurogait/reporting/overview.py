"""The parts of the card's first screen. The page, the Markdown and the summary all lay these out."""

from dataclasses import dataclass

from neurogait.evaluation.schema import Estimate, Evaluation

RESEARCH_ONLY = "For research only. Not a medical device."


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


def estimate_bar(label: str, text: str, estimate: Estimate, longest: float = 1) -> Bar:
    """Return the bar of a score with an interval. A score of `longest` fills the track."""
    return Bar(label, text, estimate.value / longest, (estimate.low / longest, estimate.high / longest))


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
    if evaluation.lineage.budget.level == "smoke":
        text = "The smoke budget is a quick check that the pipeline works. Do not quote its scores."
        notices.append(Notice("QUICK CHECK", text))
    return notices
