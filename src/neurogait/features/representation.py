"""What a representation is, and how one is made from its entry in `params.yaml`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from neurogait.core.params import Strict
from neurogait.core.params_file import Key, parse, require_installed
from neurogait.core.plugins import ExtensionPoint
from neurogait.data.schema import FORCE_COLUMNS

if TYPE_CHECKING:
    from neurogait.data.cohort import Walk


@dataclass(frozen=True)
class Feature:
    """One input of a model, and how to show it to a person."""

    name: str
    label: str
    unit: str = ""
    logarithm: bool = False
    factor: float = 1.0

    def shown(self, value: float) -> float:
        """The value in `unit`."""
        return float((np.exp(value) if self.logarithm else value) * self.factor)


@dataclass(frozen=True)
class Windows:
    """The samples of one walk, a row each. A named feature that the walk cannot give is NaN."""

    x: np.ndarray
    start_s: np.ndarray
    end_s: np.ndarray


class Representation(Strict):
    """The one path from a raw walk to samples, for training and prediction alike.

    It learns nothing, so it may run before any split. Registered models record `version` and run on
    the installed code: a change of values needs a higher version that keeps the old ones working.
    """

    version: ClassVar[int] = 1
    requirements: ClassVar[tuple[str, ...]] = ()  # distributions that only this one needs
    kind: str

    def columns(self) -> tuple[str, ...]:
        """What a file must have: stride columns, or FORCE_COLUMNS."""
        raise NotImplementedError

    def features(self) -> tuple[Feature, ...]:
        """One for each column of a sample. Signals and images have none, and can have any shape."""
        return ()

    @property
    def reads_force(self) -> bool:
        return any(column in FORCE_COLUMNS for column in self.columns())

    @property
    def strides_per_window(self) -> int | None:
        """The number of strides in a full window, if it is fixed. A much shorter walk gets a warning."""
        return None

    @property
    def needs_unbroken_clock(self) -> bool:
        """Whether prediction must refuse strides whose elapsed time starts again, as in two joined walks."""
        return False

    def stride_representation(self) -> "Representation | None":
        """The part of it that reads strides, whether those of a table or those detected in force."""
        return None if self.reads_force else self

    def named(self, x: np.ndarray) -> np.ndarray:
        """The part of samples that `features` describes: all of them, or no column at all."""
        return x if self.features() else np.empty((len(x), 0), dtype=np.float32)

    def windows(self, walk: "Walk") -> Windows:
        """Of a cleaned walk."""
        raise NotImplementedError

    def cleaned(self, raw: "Walk") -> "Walk":
        from neurogait.data.cleaning import clean  # it needs pandas, which checking parameters does not

        return raw if self.reads_force else clean(raw, self.columns())

    def samples(self, raw: "Walk") -> np.ndarray:
        return self.windows(self.cleaned(raw)).x


REPRESENTATIONS = ExtensionPoint[Representation]("neurogait.representations", Representation)


def representation(entry: Mapping[str, Any], key: Key = ()) -> Representation:
    require_installed(entry.get("kind"), REPRESENTATIONS.names(), [*key, "kind"], "representation")
    return parse(REPRESENTATIONS.load(entry["kind"]), entry, key)
