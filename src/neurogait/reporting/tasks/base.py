"""What the card, its figures and the terminal ask of every kind of task."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from neurogait.data.diagnoses import CONTROL
from neurogait.data.schema import FORCE_COLUMNS, SENSOR_COLUMNS
from neurogait.evaluation.schema import Estimate, Evaluation
from neurogait.reporting import published
from neurogait.reporting.other_cohorts import CohortScore, cohort_name
from neurogait.reporting.published import PaperMeasure
from neurogait.reporting.wording import listing, percent, short_label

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


@dataclass(frozen=True)
class Traits:
    """What a model reads, and how it was trained."""

    tuned: bool  # inner folds chose the trial, the epoch and the temperature
    several_epochs: bool  # there was more than one to choose from, or to run
    reads_force: bool
    reads_sensors: bool  # of each insole, beside the feet's totals
    several_walks: bool  # someone has more than one
    named_features: bool  # signals and images have none


def traits_of(evaluation: Evaluation) -> Traits:
    losses, model = evaluation.learning_curve.train_loss, evaluation.model
    return Traits(
        tuned=bool(losses),
        several_epochs=(len(losses) or model.epochs) > 1,
        reads_force=any(column in FORCE_COLUMNS for column in model.columns),
        reads_sensors=any(column in SENSOR_COLUMNS for column in model.columns),
        several_walks=evaluation.walks.most > 1,
        named_features=evaluation.pca is not None,
    )


class TaskReport(ABC):
    """An evaluation, with the sentences, templates and figures that its kind of task calls for.

    A kind also has three templates: `<kind>-use`, `<kind>-performance` and `<kind>-summary`.
    """

    task_figures: ClassVar[tuple[str, ...]]  # beside those that any kind can have

    # Words for the sentences that all kinds share.
    headline_label: ClassVar[str]  # a table's heading
    answer_noun: ClassVar[str]  # "A wrong ... can frighten"
    worse_elsewhere: ClassVar[str]  # "other clinics, where the ..."
    learning_curves: ClassVar[str]  # "... on the inner folds"
    paper_weighting: ClassVar[str]  # "every tested sample counts the same..."

    def __init__(self, evaluation: Evaluation) -> None:
        self.evaluation = evaluation
        self.traits = traits_of(evaluation)

    @property
    def diagnoses(self) -> list[str]:
        """The diagnoses of the people who take part."""
        return sorted((row.diagnosis for row in self.evaluation.demographics), key=str.casefold)

    @property
    def has_controls(self) -> bool:
        return CONTROL in self.diagnoses

    @property
    def paper_measure(self) -> PaperMeasure:
        """The measure of the published figure. Only an evaluation with a paper has one."""
        assert self.evaluation.paper
        return published.MEASURES[self.evaluation.paper.metric]

    @abstractmethod
    def beside_paper(self) -> tuple[str, Estimate]:
        """Return the name and the value of the score on new people that stands beside a paper's figure."""

    @abstractmethod
    def headline_text(self, score: Estimate) -> str:
        """Return a value of the headline score with its interval, for a table."""

    @abstractmethod
    def overview(self) -> Overview:
        """Return the first screen's account of the model."""

    @abstractmethod
    def sample_makeup(self) -> str:
        """Return the words that follow the number of people, in the limitations."""

    @abstractmethod
    def pooling(self, samples: str) -> str:
        """Return the sentence on how a person's answer is made from `samples`, such as "their windows"."""

    @abstractmethod
    def terminal_lines(self) -> list[tuple[str, str]]:
        """Return what a run prints about the scores on new people, as headings with their text."""

    def notices(self) -> list[Notice]:
        """Return what a reader must know before any number, gravest first."""
        return run_notices(self.evaluation, self._data_notices())

    def rare_warning(self) -> str:
        """Return what classes of very few people do to the headline, or nothing if there are none."""
        return ""

    def task_limits(self) -> list[Notice]:
        """Return the limitations that come with this kind of task."""
        return []

    def paper_summary(self) -> str:
        """Return how the system did under its paper's protocol, or nothing if it has no paper."""
        paper, cut = self.evaluation.paper, self.evaluation.cut
        if not paper:
            return ""
        shortened = f" This run was cut to {listing(cut)}." if cut else ""
        return f"{published.verdict(paper, self.paper_measure)} {published.caveat(paper)}{shortened}"

    def figures(self) -> list[str]:
        """Return the names of the figures that the evaluation has the numbers for."""
        evaluation, traits = self.evaluation, self.traits
        needs = {
            "audit": evaluation.audit,
            "audit-confusion": evaluation.audit,
            "radar": evaluation.radar.axes,
            "pca": evaluation.pca,
            "pca-3d": evaluation.pca and len(evaluation.pca.points[0]) == 3,
            "input": evaluation.input,
            "learning": traits.tuned and traits.several_epochs,
            "importance": evaluation.importance,
            "search": traits.tuned,
            "paper": evaluation.paper,
            "paper-precision-recall": evaluation.paper and evaluation.paper.runs[0].precision_recall,
        }
        return [*self.task_figures, *(name for name, numbers in needs.items() if numbers)]

    def _score_line(self, name: str, score: Estimate, beside: str) -> tuple[str, str]:
        interval = f"95% interval {score.low:.2f} to {score.high:.2f}"
        people = f"{self.evaluation.people} held-out people from {self._source()}"
        return "Score", f"{name} {score.value:.2f} ({interval}) on {people}; {beside}"

    def _data_notices(self) -> list[Notice]:
        return []

    def _people(self) -> str:
        return "simulated people" if self.evaluation.simulated else "people"

    def _source(self) -> str:
        several = len(self.evaluation.contracts.datasets) > 1
        return "the same laboratories" if several else "the same laboratory"

    def _input(self) -> str:
        if self.traits.reads_force:
            return "the force under a person's feet"
        return "the timing of a person's strides"
