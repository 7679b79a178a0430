"""How the shipped model was built, and what reproduces it."""

from typing import Any

from pydantic import Field, field_serializer

from neurogait.core.params import Experiment, Level
from neurogait.evaluation.schema.section import Estimate, Section


class ModelPart(Section):
    """One of the learners that the model averages."""

    learner: str
    share: float  # of the shipped model's weight
    alone: Estimate | None  # its headline score on the outer folds; None if some fold left it out


class ShippedModel(Section):
    """The model that was fitted on everyone."""

    description: str  # the learner's own
    features: str  # the name of the chosen entry under the experiment's `features`
    representation: dict[str, Any]  # that entry, with its defaults filled in
    columns: list[str]  # what a file must have
    settings: dict[str, Any]  # the learner's
    epochs: int
    temperature: float  # of the calibration; 1 changes nothing
    members: int  # the number of fits whose outputs are averaged
    parts: list[ModelPart] = Field(default_factory=list)  # empty unless the learner is a mean of others


class FeatureImportance(Section):
    """How far one feature moves the model's answers."""

    name: str
    label: str
    effect: float  # the mean size of the change in log odds when it takes the other classes' typical value


class LearningCurve(Section):
    """A value for each epoch, from the chosen trial's inner folds. All are empty if there were none."""

    train_loss: list[float] = Field(default_factory=list)
    validation_loss: list[float] = Field(default_factory=list)
    validation_accuracy: list[float] = Field(default_factory=list)  # empty for a severity


class SearchTrial(Section):
    """One set of features and settings that the search on everyone tried."""

    number: int
    features: str
    settings: dict[str, Any]
    epoch: int  # the best one
    temperature: float
    loss: float | None  # on the inner folds, and so never a result; None without them, or if pruned
    pruned: bool = False
    first_fold_loss: float | None = None  # what the pruner compared


class Search(Section):
    """The search that chose the shipped model."""

    chosen_trial: int
    trials: list[SearchTrial]
    features_chosen_by_outer_folds: dict[str, int]  # how often each was chosen
    # Each searched setting's share in the differences between trials. None: too few trials to tell.
    importance: dict[str, float] | None = None
    shared_inner_fits: bool = False  # the inner folds of an outer fold were the other outer folds


class UsedBudget(Section):
    """The budget that the experiment ran with. `core.params.Budget` explains its numbers."""

    level: Level
    repeats: int
    folds: int
    inner_folds: int
    trials: int
    members: int
    epochs: int
    epoch_rows: int = 0
    paper_folds: int = 0
    paper_epochs: int = 0


class Lineage(Section):
    """The data, code and parameters that made the result."""

    content_hash: str  # of the people, the model and the predictions; each is registered once
    # The same without the model's sets and training walks. It is what the first release called content_hash.
    fit_hash: str | None = None
    cohort_hash: str
    training_code: str  # the fingerprint of the train stage
    seed: int
    budget: UsedBudget
    parameters: Experiment  # its entry in params.yaml, stored without the defaults
    libraries: dict[str, str]  # versions by name

    @field_serializer("parameters")
    def _without_defaults(self, parameters: Experiment) -> dict[str, Any]:
        return parameters.model_dump(exclude_defaults=True)
