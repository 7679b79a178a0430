"""The parts of the evaluation that say who took part and how the model was built."""

from typing import Any, Literal

from pydantic import Field, field_serializer, model_validator

from neurogait.core.params import Experiment, Level
from neurogait.evaluation.schema.section import Estimate, Section


class CheckCounts(Section):
    """The number of checks with each outcome."""

    passed: int
    waived: int
    warned: int
    failed: int


class Caveat(Section):
    """A limitation that a data set brings to every model that is trained on it."""

    title: str
    text: str


class DatasetSummary(Section):
    """Where a data set comes from, and its size."""

    name: str  # of its folder
    kind: Literal["physionet", "published", "own", "simulated"]
    title: str
    licence: str | None
    citations: list[str]
    url: str | None
    people: int
    walks: int
    strides: int  # before cleaning
    strides_detected: bool = False  # we found the strides in its force signals
    publisher: str | None = None
    version: str | None = None  # of its release
    plugin: str | None = None  # that reads it, as a requirement
    caveats: list[Caveat] = Field(default_factory=list)
    seen_in_design: bool = False  # the default features were designed with its people in view

    @model_validator(mode="before")
    @classmethod
    def _with_publisher(cls, stored: Any) -> Any:
        """Name PhysioNet in a summary of the first release, which said so only in `kind`."""
        is_physionet = isinstance(stored, dict) and stored.get("kind") == "physionet"
        return {"publisher": "PhysioNet"} | stored if is_physionet else stored

    @property
    def is_published(self) -> bool:
        """Whether anyone may know its people and files."""
        return self.kind == "physionet" or (
            self.kind == "published" and bool(self.publisher and self.version)
        )


class AppliedWaiver(Section):
    """A known fault of a data set that did not fail the contracts."""

    name: str
    reason: str
    files: list[str]
    rows: int
    stated_in: str | None = None  # the user's waivers.yaml, unless the waiver is the data set's own


class CleaningNote(Section):
    """One thing that reading or cleaning did to a file."""

    file: str
    note: str


class IdenticalFiles(Section):
    """Files that hold the same recording, and what was done about them."""

    files: list[str]
    people: list[str]
    set_aside: list[str]  # files
    without_walk: list[str]  # the people who have no other walk
    handling: str  # the same in a sentence


class Contracts(Section):
    """The outcome of validating the experiment's data sets."""

    passed: bool
    counts: CheckCounts
    datasets: list[DatasetSummary]
    waivers: list[AppliedWaiver]
    warnings: list[str]
    failures: list[str]
    cleaning: list[CleaningNote]
    identical: list[IdenticalFiles] = Field(default_factory=list)


class Ages(Section):
    """The mean and the range of a group's known ages, in years."""

    mean: float
    min: float
    max: float


class Demographics(Section):
    """The age and sex of the people with one diagnosis."""

    diagnosis: str
    age: Ages | None  # None if no one's age is known
    people: int
    female: int
    male: int


class WalkCounts(Section):
    """How many walks people have."""

    total: int
    most: int  # of one person
    mean: dict[str, float]  # by diagnosis


class Radar(Section):
    """The median person of each diagnosis, as a multiple of the median person of a reference group."""

    axes: list[str]  # stride columns, and `spread_of_<column>`
    relative_to_control: dict[str, list[float]]  # by diagnosis, a value for each axis
    relative_to: Literal["controls", "everyone"] = "controls"  # everyone, if the task has no controls


class PrincipalComponents(Section):
    """The principal components of each person's mean features."""

    explained: list[float]  # each component's share of the variance
    points: list[list[float]]  # each person's first three components
    labels: list[str]  # each person's class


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
    cohort_hash: str
    training_code: str  # the fingerprint of the train stage
    seed: int
    budget: UsedBudget
    parameters: Experiment  # its entry in params.yaml, stored without the defaults
    libraries: dict[str, str]  # versions by name

    @field_serializer("parameters")
    def _without_defaults(self, parameters: Experiment) -> dict[str, Any]:
        return parameters.model_dump(exclude_defaults=True)


class InputPanel(Section):
    """One part of a sample, for one person of each class. It has either `series` or `images`."""

    x_label: str
    y_label: str
    x_end: float  # the horizontal axis runs from 0 to this; 0 counts an image's columns
    series: dict[str, list[float]] = Field(default_factory=dict)  # by class
    images: dict[str, list[str]] = Field(default_factory=dict)  # by class: rows of bytes in hex
    y_ticks: list[str] = Field(default_factory=list)  # of an image, evenly from its top row to its bottom row
    black_and_white: bool = False


class InputPicture(Section):
    """The input of a model, as a row of pictures for each part."""

    caption: str
    panels: list[InputPanel]
