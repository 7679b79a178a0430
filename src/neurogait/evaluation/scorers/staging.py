"""The scorer of tasks whose classes are the ordered stages of one disease."""

from typing import cast

import numpy as np

from neurogait.evaluation import metrics, ordinal
from neurogait.evaluation.schema import Evaluation, StagingEvaluation
from neurogait.evaluation.schema.scores import Staging, StagingScores
from neurogait.evaluation.scorers.classification import ClassificationScorer
from neurogait.inference.model import TrainedModel
from neurogait.training.tasks import Stages, StagingTask


class StagingScorer(ClassificationScorer):
    """The measurements of a classifier, and those in which a near miss costs less than a far one."""

    def scores(self) -> StagingScores:
        found = metrics.headline(self.predictions) | ordinal.scores(self.predictions, self._patients())
        if rare := self.plan.rare:
            without_rare = ordinal.without_classes(self.predictions, rare)
            found |= without_rare.as_scores("balanced_accuracy_without_rare")
        return StagingScores(**found)

    def complete(self, shared: Evaluation, model: TrainedModel) -> StagingEvaluation:
        return StagingEvaluation(**dict(super().complete(shared, model)), staging=self.staging())

    def staging(self) -> Staging:
        plan, y, patients = self.plan, self.predictions.y, self._patients()
        return Staging(
            scale=self._stages.name,
            disease=self._stages.disease,
            patients=int(patients.sum()),
            patients_in_first_class=int((patients & (y == 0)).sum()),
            unrated=int((self._has_disease() & (plan.y < 0)).sum()),
            rare={plan.classes[k]: int((y == k).sum()) for k in plan.rare},
        )

    @property
    def _stages(self) -> Stages:
        return cast(StagingTask, self.plan.task).cuts

    def _has_disease(self) -> np.ndarray:
        """Mark the people of the whole cohort who have the disease."""
        return np.array([subject.diagnosis == self._stages.disease for subject in self.cohort.subjects])

    def _patients(self) -> np.ndarray:
        """Mark the patients among those who take part.

        Shuffled labels decide in place of the diagnoses, since the scores must be of the same labels.
        """
        shuffled = self.plan.experiment.shuffle_labels
        return np.asarray(self.predictions.y > 0 if shuffled else self._has_disease()[self.taking_part])
