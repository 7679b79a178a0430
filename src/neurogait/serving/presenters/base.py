"""What the command and the web app can ask about the predictions of any kind of task."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

from neurogait.inference.assessment import Assessment
from neurogait.inference.model import TrainedModel
from neurogait.registry.versions import Version
from neurogait.serving.results import Prediction, Score, Severity
from neurogait.training.tasks import Task

T = TypeVar("T", bound=Task)
COMMON_COLUMNS = 10  # a newer column goes after them, so that no released one moves


@dataclass(frozen=True)
class Presenter(ABC, Generic[T]):
    """The fields, sentences, CSV columns and parts of pages that depend on the kind of task."""

    template: ClassVar[str]  # the web app's macros for this kind; all such files define the same ones

    task: T

    @property
    def reference_group(self) -> str:
        """The people whose range a reason compares a walk with."""
        return "healthy controls" if self.task.has_controls else "people in training"

    def score(self, version: Version) -> Score | None:
        """Return the `score` of a prediction by this version."""
        return None

    def severity(self, version: Version, assessment: Assessment) -> Severity | None:
        """Return the `severity` of a prediction by this version."""
        return None

    def is_calibrated(self, model: TrainedModel) -> bool:
        """Return whether the model gives calibrated probabilities."""
        return False

    def shares(self, prediction: Prediction) -> list[tuple[str, float]]:
        """Return each class with its probability, in the order in which they are shown."""
        return []

    @property
    @abstractmethod
    def premises(self) -> list[str]:
        """The sentences that say what an answer assumes about the person."""

    @abstractmethod
    def verdict(self, prediction: Prediction) -> list[str]:
        """Return the answer in a few lines, for the terminal."""

    @abstractmethod
    def timeline_summary(self, prediction: Prediction) -> str:
        """Return a sentence on how the answer changes along the walk."""

    @abstractmethod
    def performance(self, prediction: Prediction) -> list[str]:
        """Return the sentences on how well the model does on new people, and on whom that was measured."""

    @abstractmethod
    def csv_columns(self) -> dict[str, int]:
        """Return the CSV columns of an answer, each with its place among those of all kinds of task.

        The columns `model`, `version` and `warnings` have the place COMMON_COLUMNS.
        """

    @abstractmethod
    def csv_cells(self, prediction: Prediction) -> dict[str, object]:
        """Return the value of each of `csv_columns`."""
