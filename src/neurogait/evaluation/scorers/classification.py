"""The scorer of tasks that tell classes apart."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from neurogait.core.files import spreadsheet_text
from neurogait.evaluation import baselines, metrics, people
from neurogait.evaluation.cohort_tests import held_out_sets
from neurogait.evaluation.intervals import ROUNDING, estimate
from neurogait.evaluation.predictions import OutOfFold
from neurogait.evaluation.schema import ClassificationEvaluation, Evaluation
from neurogait.evaluation.schema.background import FeatureImportance
from neurogait.evaluation.schema.scores import Baseline, ClassificationScores, Coverage, SourceCheck
from neurogait.evaluation.schema.section import Estimate
from neurogait.evaluation.scorers.base import Scorer
from neurogait.features.representation import representation
from neurogait.features.samples import Samples
from neurogait.inference import explanation
from neurogait.inference.model import CLOSE_CALL, TrainedModel


class ClassificationScorer(Scorer[OutOfFold]):
    """The measurements of a probability for each class."""

    @property
    def chance(self) -> float:
        return 1 / len(self.plan.classes)

    def scores(self) -> ClassificationScores:
        return ClassificationScores(**metrics.headline(self.predictions))

    def headline_of(self, person_scores: np.ndarray) -> Estimate:
        return estimate(person_scores, self.predictions.y)

    def complete(self, shared: Evaluation, model: TrainedModel) -> ClassificationEvaluation:
        predictions = self.predictions
        return ClassificationEvaluation(
            **dict(shared),
            chance=self.chance,
            per_repeat=metrics.per_repeat(predictions),
            per_class=metrics.per_class(predictions),
            confusion=metrics.confusion(predictions),
            roc=metrics.roc(predictions),
            precision_recall=metrics.precision_recall(predictions),
            over_folds=metrics.over_folds(predictions),
            calibration=metrics.calibration(predictions),
            close_call=metrics.coverage(predictions, CLOSE_CALL),
            coverage=self._coverage_curve(),
            error_histogram=metrics.error_histogram(predictions),
            sets=held_out_sets(model.sets, predictions.classes, predictions.y) if model.sets else None,
            baselines=self.baselines(),
            subgroups=people.subgroups(self.subjects, predictions),
        )

    def baselines(self) -> list[Baseline]:
        """Return the scores of two simple classifiers, each paired with the model's."""
        cohort, plan = self.cohort, self.plan
        no_gait = baselines.logistic(baselines.facts_without_gait(cohort), plan.y, plan.splits[:-1])
        features, samples = self.features, plan.views[self.features].samples
        if not self.representation.features():  # trees can make nothing of a signal or an image
            features, samples = (
                "rhythm features",
                Samples.from_cohort(cohort, representation({"kind": "rhythm"})),
            )
        return [
            self._baseline("no_gait", baselines.no_gait_label(cohort, plan.y), no_gait),
            self._baseline("extra_trees", f"Extra trees on {features}", baselines.extra_trees(samples, plan)),
        ]

    def source_check(self) -> SourceCheck | None:
        plan, names = self.plan, sorted({subject.dataset for subject in self.subjects})
        if len(names) < 2:
            return None
        member = np.array([[subject.dataset == name for name in names] for subject in self.cohort.subjects])
        held_out = baselines.logistic(member.astype(float), plan.y, plan.splits[:-1])
        accuracy = estimate(self._correct(held_out), self.predictions.y)
        counts = {
            name: np.bincount(plan.y[member[:, i] & (plan.y >= 0)], minlength=len(plan.classes)).tolist()
            for i, name in enumerate(names)
        }
        confounded = accuracy.low > self.chance + ROUNDING
        return SourceCheck(balanced_accuracy=accuracy, people_per_class=counts, confounded=confounded)

    def importance(self, model: TrainedModel, samples: Samples) -> list[FeatureImportance]:
        if not model.representation.features():
            return []
        return [FeatureImportance(**row) for row in explanation.importance(model, samples, self.plan.y)]

    def plot_tables(self) -> dict[str, pd.DataFrame]:
        names = np.array([spreadsheet_text(name) for name in self.predictions.classes])
        called = self.predictions.probabilities.argmax(axis=-1)
        true = np.tile(self.predictions.y, len(called))
        coverage = pd.DataFrame([row.as_json() for row in self._coverage_curve()])
        return {
            "confusion": pd.DataFrame({"true": names[true], "called": names[called.ravel()]}),
            "calibration": pd.DataFrame([row.as_json() for row in metrics.calibration(self.predictions)]),
            "coverage": coverage.dropna(subset="accuracy")[["coverage", "accuracy"]],
        }

    def _coverage_curve(self) -> list[Coverage]:
        return [metrics.coverage(self.predictions, step / 10) for step in range(9)]

    def _baseline(self, name: str, label: str, held_out: Mapping[str, np.ndarray]) -> Baseline:
        correct, y = self._correct(held_out), self.predictions.y
        return Baseline(
            name=name,
            label=label,
            balanced_accuracy=estimate(correct, y),
            model_minus_baseline=estimate(self.predictions.correct - correct, y),
        )

    def _correct(self, held_out: Mapping[str, np.ndarray]) -> np.ndarray:
        return OutOfFold.from_plan(self.ids, self.plan, held_out).correct
