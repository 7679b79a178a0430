"""The public names for those who write a plugin. `docs/extending/` has a guide to each extension point."""

from neurogait.contracts.checks import Suite, Waiver
from neurogait.core.errors import DataError, NeurogaitError
from neurogait.data.cohort import Subject, Walk
from neurogait.data.force import Force
from neurogait.data.rules.rule import Rule, among, between, empty
from neurogait.data.schema import BASIC_COLUMNS, FORCE_COLUMNS, SENSOR_COLUMNS, STRIDE_COLUMNS
from neurogait.datasets.base import Caveat, Contents, Dataset
from neurogait.datasets.releases import Release
from neurogait.features.representation import Feature, Representation, Variation, Windows
from neurogait.formats.base import Format
from neurogait.formats.files import InputFile
from neurogait.formats.reading import read_recording
from neurogait.training.learner import Learner, Monitor, Predict, State, TrainingSet

__all__ = [
    "BASIC_COLUMNS",
    "FORCE_COLUMNS",
    "SENSOR_COLUMNS",
    "STRIDE_COLUMNS",
    "Caveat",
    "Contents",
    "DataError",
    "Dataset",
    "Feature",
    "Force",
    "Format",
    "InputFile",
    "Learner",
    "Monitor",
    "NeurogaitError",
    "Predict",
    "Release",
    "Representation",
    "Rule",
    "State",
    "Subject",
    "Suite",
    "TrainingSet",
    "Variation",
    "Waiver",
    "Walk",
    "Windows",
    "among",
    "between",
    "empty",
    "read_recording",
]
