"""What the evaluate stage asks of every kind of task."""

from abc import ABC, abstractmethod
from typing import Generic, TypeVar

import numpy as np
import pandas as pd

from neurogait.data.cohort import Cohort
from neurogait.data.schema import STRIDE_COLUMNS
from neurogait.evaluation import people
from neurogait.evaluation.predictions import Predictions
from neurogait.evaluation.schema import Evaluation
from neurogait.evaluation.schema.background import FeatureImportance, InputPicture, PrincipalComponents, Radar
from neurogait.evaluation.schema.scores import Scores, SourceCheck
from neurogait.evaluation.schema.section import Estimate
from neurogait.features.representation import Representation, representation
from neurogait.features.samples import Samples
from neurogait.inference.model import TrainedModel
from neurogait.papers.input_pictures import input_picture
from neurogait.training.plan import Plan

P = TypeVar("P", bound=Predictions)


class Scorer(ABC, Generic[P]):
    """The measurements of one experiment's out-of-fold predictions, and of the people who take part."""

    def __init__(self, cohort: Cohort, plan: Plan, predictions: P) -> None:
        self.cohort, self.plan, self.predictions = cohort, plan, predictions
        self.ids = [subject.id for subject in cohort.subjects]
        self.taking_part = np.flatnonzero(plan.y >= 0)
        self.subjects = [cohort.subjects[i] for i in self.taking_part]  # in the order of the predictions
        # The figures and baselines use the features that the search starts with, so that no score chose them.
        self.features = next(iter(plan.views))
        self.representation = representation(plan.experiment.features[self.features])

    @abstractmethod
    def scores(self) -> Scores:
        """Return the headline scores."""

    @abstractmethod
    def headline_of(self, person_scores: np.ndarray) -> Estimate:
        """Return the headline score of any model, from what each person adds to it."""

    @abstractmethod
    def complete(self, shared: Evaluation, model: TrainedModel) -> Evaluation:
        """Return the evaluation of this kind of task, given the part that all kinds share."""

    def source_check(self) -> SourceCheck | None:
        """Return how well a person's data set alone predicts their class, where that can be asked."""
        return None

    def importance(self, model: TrainedModel, samples: Samples) -> list[FeatureImportance]:
        """Return how far each feature moves the model's answers, where that can be asked."""
        return []

    def plot_tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables of those plots in `dvc_files.PLOT_COLUMNS` that this kind of task has."""
        return {}

    def radar(self) -> Radar:
        columns = STRIDE_COLUMNS if self.representation.reads_force else self.representation.columns()
        return people.radar(self.subjects, self.cohort.walks, columns)

    def input_picture(self, shipped: Representation) -> InputPicture | None:
        """Return a published system's input. Other cards show no one's own samples."""
        if not self.plan.experiment.paper:
            return None
        label = dict(zip(self.ids, self.plan.y, strict=True))
        first = {label[str(walk.subject)]: walk for walk in reversed(self.cohort.walks)}
        walks = {name: first[k] for k, name in enumerate(self.plan.classes) if k in first}
        return input_picture(shipped, walks)

    def principal_components(self) -> PrincipalComponents | None:
        if not self.representation.features():
            return None
        means = self.plan.views[self.features].samples.per_person()[self.taking_part]
        labels = [self.plan.classes[k] for k in self.plan.y[self.taking_part]]
        return people.principal_components(means, labels)
