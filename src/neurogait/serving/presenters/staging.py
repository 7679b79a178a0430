"""Present the predictions of a task whose classes are the ordered stages of one disease."""

from neurogait.reporting.wording import class_label
from neurogait.serving.presenters.classification import ClassificationPresenter
from neurogait.serving.results import Prediction
from neurogait.training.tasks import StagingTask


class StagingPresenter(ClassificationPresenter[StagingTask]):
    """A presenter of a stage, and of each stage's probability with the mildest first."""

    @property
    def premises(self) -> list[str]:
        disease = class_label(self.task.cuts.disease)
        return [f"This assumes {disease} or good health. Healthy people are in the first class."]

    def shares(self, prediction: Prediction) -> list[tuple[str, float]]:
        return [(name, prediction.probabilities[name]) for name in self.task.classes]
