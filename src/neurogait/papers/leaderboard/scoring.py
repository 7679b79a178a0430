"""How the leaderboard measures, ranks and tabulates each kind of task."""

from abc import ABC, abstractmethod
from collections.abc import Container
from typing import TYPE_CHECKING, ClassVar

from neurogait.papers.leaderboard.benchmarks import benchmark_for
from neurogait.papers.leaderboard.layout import Cell, ranged, ranged_percent
from neurogait.reporting.published import ACCURACY, CORRELATION, PaperMeasure
from neurogait.reporting.wording import decimal, percent, signed

if TYPE_CHECKING:
    from neurogait.papers.leaderboard.standings import Standing


class Scoring(ABC):
    """The measures and the columns on new people of one kind of task."""

    recognised_by: ClassVar[str]  # a metric that the runs of this kind record
    headline: ClassVar[str]
    paper_measure: ClassVar[PaperMeasure]
    can_be_charted: ClassVar[bool]

    @abstractmethod
    def rank(self, headline: float) -> float:
        """Return a key that sorts the best score first."""

    @abstractmethod
    def headings(self, standing: "Standing") -> list[Cell]:
        """Return the headings of the columns on new people."""

    @abstractmethod
    def cells(self, standing: "Standing") -> list[Cell]:
        """Return a standing's cells under those headings."""


class ClassificationScoring(Scoring):
    """The scoring of classes, by balanced accuracy."""

    recognised_by = headline = "balanced_accuracy"
    paper_measure = ACCURACY
    can_be_charted = True

    def rank(self, headline: float) -> float:
        return -headline

    def headings(self, standing: "Standing") -> list[Cell]:
        return [
            ["New people:", "balanced accuracy", "per person"],
            ["Minus", f"{standing.reference},", "in points"],
            *(["", "New people:", name] for name in self._further_columns(standing)),
        ]

    def cells(self, standing: "Standing") -> list[Cell]:
        headline = [ranged_percent(standing.new_people)]
        if common := standing.without_rare:
            headline.append(f"{percent(common['value'], 1)} without rare classes")
        further = ([text] for text in self._further_columns(standing).values())
        return [headline, [ranged(standing.minus_reference, lambda value: signed(100 * value))], *further]

    def _further_columns(self, standing: "Standing") -> dict[str, str]:
        if not benchmark_for(standing.dataset).shows_accuracy_and_auc:
            return {}
        return {"accuracy": _plain_accuracy(standing), "AUC": ranged(standing.auc, decimal)}


class StagingScoring(ClassificationScoring):
    """The scoring of ordered classes, which adds their kappa."""

    recognised_by = "kappa"

    def _further_columns(self, standing: "Standing") -> dict[str, str]:
        return {
            "accuracy": _plain_accuracy(standing),
            "kappa": ranged(standing.kappa, decimal),
            "kappa, patients only": ranged(standing.patients_kappa, decimal),
        }


class SeverityScoring(Scoring):
    """The scoring of an estimated severity, by its mean absolute error."""

    recognised_by = headline = "mae"
    paper_measure = CORRELATION
    can_be_charted = False

    def rank(self, headline: float) -> float:
        return headline

    def headings(self, standing: "Standing") -> list[Cell]:
        scores = (["", "New people:", name] for name in ("R", "R, patients only", "MAE"))
        return [*scores, ["MAE minus", f"{standing.reference}'s", "(lower is better)"]]

    def cells(self, standing: "Standing") -> list[Cell]:
        scores = ([ranged(own, decimal)] for own in (standing.r, standing.patients_r, standing.new_people))
        return [*scores, [ranged(standing.minus_reference, lambda value: signed(value, 2))]]


SCORINGS = (ClassificationScoring(), StagingScoring(), SeverityScoring())  # in the order of their tables


def scoring_for(metrics: Container[str]) -> Scoring | None:
    """Return the scoring of a run that recorded these metrics, or None if they hold no headline.

    `results.csv` does not name the kind of a task. Staging is tried before classification, whose metrics
    it also has.
    """
    fitting = (s for s in reversed(SCORINGS) if s.recognised_by in metrics and s.headline in metrics)
    return next(fitting, None)


def _plain_accuracy(standing: "Standing") -> str:
    return ranged_percent(standing.accuracy and {"value": standing.accuracy["value"]})
