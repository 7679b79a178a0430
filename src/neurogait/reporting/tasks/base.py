"""What the card and the figures ask of every kind of task."""

from abc import ABC, abstractmethod
from typing import ClassVar, Generic, TypeVar

from neurogait.data.diagnoses import CONTROL
from neurogait.evaluation.schema import Estimate, Evaluation
from neurogait.reporting import published
from neurogait.reporting.overview import Notice, Overview, run_notices
from neurogait.reporting.published import PaperMeasure
from neurogait.reporting.traits import traits_of
from neurogait.reporting.wording import listing

E = TypeVar("E", bound=Evaluation, covariant=True)


class TaskReport(ABC, Generic[E]):
    """An evaluation, with the sentences, templates and figures that its kind of task calls for.

    Templates and figures ask a report for what differs between the kinds, and never which kind it is.
    """

    use_template: ClassVar[str]
    performance_template: ClassVar[str]
    summary_template: ClassVar[str]
    task_figures: ClassVar[tuple[str, ...]]  # beside those that any kind can have

    # Words for the sentences that all kinds share.
    headline_label: ClassVar[str]  # a table's heading
    answer_noun: ClassVar[str]  # "A wrong ... can frighten"
    worse_elsewhere: ClassVar[str]  # "other clinics, where the ..."
    learning_curves: ClassVar[str]  # "... on the inner folds"
    paper_weighting: ClassVar[str]  # "every tested sample counts the same..."

    def __init__(self, evaluation: E) -> None:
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

    @property
    @abstractmethod
    def guessing(self) -> float:
        """What guessing scores in the measure of `beside_paper`."""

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
