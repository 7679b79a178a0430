"""The typed, frozen objects that `params.yaml` is parsed into."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Discriminator, Field, StringConstraints, Tag, model_validator

PARAMS_FORMAT = 1

# An experiment's name goes into paths, shell commands and DVC's dotted keys.
Name = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]*$")]
FolderName = Annotated[str, StringConstraints(pattern=r"^[^./\\][^/\\]*$")]
Level = Literal["smoke", "default", "full"]
PaperSplit = Literal[
    "windows",
    "noisy-windows",
    "doubled-windows",
    "overlapping-windows",
    "class-tables",
    "walks",
    "segments",
    "people",
    "people-then-leave-one-out",
]
Scalar = bool | int | float | str


class Strict(BaseModel):
    """The base of everything read from `params.yaml`: no unknown keys, and no guessing at types."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


class Budget(Strict):
    """The amount of work that an experiment gets."""

    repeats: int = Field(ge=1)
    folds: int = Field(ge=2)
    inner_folds: int = Field(ge=2)
    trials: int = Field(ge=0)  # 0: no inner folds, and so no search, early stopping or calibration
    members: int = Field(ge=1)
    epochs: int = Field(ge=1)
    epoch_rows: int = Field(0, ge=0)  # sampled anew in each epoch; 0: all
    paper_folds: int = Field(0, ge=0)  # how many of the paper's own folds are run; 0: all
    paper_epochs: int = Field(0, ge=0)  # of a fit under the paper's protocol; 0: `epochs`


class Gate(Strict):
    """The margins by which a challenger may fall behind the champion."""

    margin: float = Field(default=0.02, ge=0, le=1)
    class_margin: float = Field(default=0.15, ge=0, le=1)


class Range(Strict):
    """The values that the search may give one setting: from `low` to `high`, or one of `choices`."""

    low: int | float | None = None
    high: int | float | None = None
    log: bool = False
    choices: list[Scalar] | None = Field(None, min_length=1)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.choices is not None:
            if self.low is not None or self.high is not None:
                raise ValueError("give either choices, or low and high")
        elif self.low is None or self.high is None or self.low > self.high:
            raise ValueError("give choices, or a low that is at most the high")
        elif self.log and self.low <= 0:
            raise ValueError("a log range must start above 0")
        return self

    def corners(self) -> list[Any]:
        """Return the values that must be valid for the whole range to be: its ends, or every choice."""
        return self.choices or [self.low, self.high]


class Paper(Strict):
    """A paper's own protocol, and what it reports for each task: accuracy, or R for a severity."""

    source: str
    splits: list[PaperSplit] = Field(min_length=1)  # several, where the paper can be read in several ways
    folds: int = Field(ge=1)
    validation: bool = False  # the fold after the test fold is kept out of training
    stops_early: bool = True  # that fold ends the training
    test_share: float = Field(0.3, gt=0, lt=1)  # of each class, in a split of people
    one_against_rest: bool = False  # its accuracy is the mean of each class's against the rest
    control_severity: float | None = None  # by default, the healthy end of the scale
    published: dict[str, float] = {}
    by_features: dict[str, dict[Name, float]] = {}  # a task's figure for each entry of `features`
    note: str = ""

    @model_validator(mode="after")
    def _enough_folds(self) -> Self:
        for split in self.splits:
            if not split.startswith("people") and self.folds < 2 + self.validation:
                unit = "walks" if split in ("walks", "segments") else "windows"
                raise ValueError(f"a split of {unit} needs at least {2 + self.validation} folds")
        return self


class External(Strict):
    """The other cohorts to score: each study, left out in turn, and published databases."""

    studies: bool = False
    databases: list[FolderName] = []


class ListedClasses(Strict):
    """A task that tells the listed diagnoses apart. `training.parameter_checks` checks the list."""

    classes: list[str]

    @model_validator(mode="before")
    @classmethod
    def _is_mapping(cls, value: Any) -> Any:
        if not isinstance(value, dict | cls):
            raise ValueError("give a task's name, or list its classes, as in {classes: [ataxia, control]}")
        return value


class Experiment(Strict):
    """One entry of `experiments`: its data sets, task, representations, learner and search space.

    The representations and the learner check their own settings: see `training.parameter_checks`.
    """

    datasets: list[FolderName] = Field(min_length=1)
    task: Annotated[
        Annotated[str, Tag("str")] | Annotated[ListedClasses, Tag("[mapping]")],
        Discriminator(lambda value: "str" if isinstance(value, str) else "[mapping]"),
    ]
    features: dict[Name, dict[str, Any]] = Field(min_length=1)
    start_with: str | None = None  # the first trial's features; by default the first in alphabetical order
    learner: str
    settings: dict[str, Scalar] = {}
    search: dict[str, Range] = {}
    pruning: bool = False  # a trial that is behind after the first inner fold gets no other
    budgets: dict[Level, dict[str, int]] = {}
    paper: Paper | None = None
    external: External | None = None
    test_on: list[FolderName] = []  # the cohorts that the shipped model only scores
    shuffle_labels: bool = False

    @model_validator(mode="after")
    def _distinct_datasets(self) -> Self:
        if any(len(set(names)) < len(names) for names in (self.datasets, self.test_on)):
            raise ValueError("a data set is listed twice")
        return self

    def feature_order(self) -> list[str]:
        """Return the names of the features, with `start_with` first and the rest in alphabetical order.

        DVC takes no notice of the order of keys, so no result may depend on it.
        """
        return sorted(self.features, key=lambda name: (name != self.start_with, name))


class Params(Strict):
    """The whole of `params.yaml`."""

    format: int = Field(ge=1, le=PARAMS_FORMAT)
    seed: int = Field(ge=0)
    budget: Level
    default_experiments: list[Name] = Field(min_length=1)
    budgets: dict[Level, Budget]
    gate: Gate = Gate()
    experiments: dict[Name, Experiment]

    def budget_of(self, experiment: str, level: Level | None = None) -> Budget:
        """Return a budget with the experiment's own changes. The level is by default the chosen one."""
        level = level or self.budget
        own = self.experiments[experiment].budgets.get(level, {})
        return Budget(**self.budgets[level].model_dump() | own)

    def paper_cuts(self, experiment: str) -> list[str]:
        """Return what the chosen budget leaves out of the training and protocol of an experiment's paper.

        A paper without a published figure lends only its split, and so has no training to fall short of.
        """
        paper = self.experiments[experiment].paper
        if not paper or "full" not in self.budgets:
            return []
        ours, full, found = self.budget_of(experiment), self.budget_of(experiment, "full"), []
        under_paper = ours.paper_epochs or ours.epochs
        if paper.published and ours.epochs < full.epochs:
            where = " on new people" * (under_paper != ours.epochs)
            found.append(f"{ours.epochs} of {full.epochs} epochs{where}")
        if paper.published and ours.epochs != under_paper < full.epochs:
            found.append(f"{under_paper} of {full.epochs} epochs under its protocol")
        if paper.published and ours.epoch_rows and ours.epoch_rows != full.epoch_rows:
            found.append(f"{ours.epoch_rows:,} sampled rows an epoch")
        if 0 < ours.paper_folds < paper.folds:
            found.append(f"{ours.paper_folds} of the paper's {paper.folds} folds")
        return found
