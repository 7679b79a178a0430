"""The scorer of tasks that estimate the severity of one disease."""

from typing import cast

import numpy as np

from neurogait.evaluation import baselines, severity
from neurogait.evaluation.intervals import estimate
from neurogait.evaluation.predictions import Estimates
from neurogait.evaluation.schema import Evaluation, SeverityEvaluation
from neurogait.evaluation.schema.scores import Severity, SeverityBaseline, SeverityPoint, SeverityScores
from neurogait.evaluation.schema.section import Estimate
from neurogait.evaluation.scorers.base import Scorer
from neurogait.inference.model import TrainedModel
from neurogait.training.tasks import Scale, SeverityTask


class SeverityScorer(Scorer[Estimates]):
    """The measurements of one estimated number for each person."""

    def scores(self) -> SeverityScores:
        return SeverityScores(**severity.headline(self.predictions))

    def headline_of(self, person_scores: np.ndarray) -> Estimate:
        return estimate(person_scores, np.zeros(len(person_scores), dtype=int))

    def complete(self, shared: Evaluation, model: TrainedModel) -> SeverityEvaluation:
        scale, estimates = self._scale, self.predictions
        points = zip(estimates.diagnoses, estimates.true, estimates.predicted.mean(axis=0), strict=True)
        section = Severity(
            scale=scale.name,
            disease=scale.disease,
            healthy=scale.healthy,
            unrated=sum(s.diagnosis == scale.disease and s.severity is None for s in self.cohort.subjects),
            points=[SeverityPoint(diagnosis=name, true=true, predicted=mean) for name, true, mean in points],
            baselines=self.baselines(),
        )
        return SeverityEvaluation(**dict(shared), severity=section)

    def baselines(self) -> list[SeverityBaseline]:
        """Return the errors of two simple estimators, each paired with the model's."""
        no_gait_label = baselines.no_gait_label(self.cohort, self.plan.y)
        return [
            self._baseline("mean", "The training people's mean", np.zeros((len(self.ids), 1))),
            self._baseline("no_gait", no_gait_label, baselines.facts_without_gait(self.cohort)),
        ]

    @property
    def _scale(self) -> Scale:
        return cast(SeverityTask, self.plan.task).measure

    def _baseline(self, name: str, label: str, inputs: np.ndarray) -> SeverityBaseline:
        plan, scale = self.plan, self._scale
        assert plan.severity is not None
        targets = baselines.ridge(inputs, scale.target(plan.severity), plan.splits[:-1])
        held_out = {split: scale.severity(own) for split, own in targets.items()}
        error = Estimates.from_plan(self.ids, plan, held_out).error
        one_group = np.zeros(len(error), dtype=int)
        return SeverityBaseline(
            name=name,
            label=label,
            mae=estimate(error, one_group),
            model_minus_baseline=estimate(self.predictions.error - error, one_group),
        )
