"""The base class of representations, which turn a walk into samples, and their lookup by name."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from neurogait.core.errors import suggestion
from neurogait.core.params import Strict
from neurogait.core.params_file import Key, parse, require_installed
from neurogait.core.plugins import ExtensionPoint, PluginError
from neurogait.data.schema import BASIC_COLUMNS, FORCE_COLUMNS, INSOLE_COLUMNS, STRIDE_COLUMNS
from neurogait.features.windows import Slices

if TYPE_CHECKING:
    from neurogait.data.cohort import Walk


@dataclass(frozen=True)
class Feature:
    """One input of a model, and how to show it to a person.

    Attributes:
        name: The name for programs, such as "stride_median". No other feature of the representation has it.
        label: What it measures, in words that can start a sentence, such as "Typical stride time".
        unit: The unit in which it is shown, such as "s" or "%".
        logarithm: Whether the samples hold the natural logarithm of the measure.
        factor: What the measure is multiplied by to be in `unit`, such as 100 for a share.
    """

    name: str
    label: str
    unit: str = ""
    logarithm: bool = False
    factor: float = 1.0

    def shown(self, value: float) -> float:
        """Return a value from a sample in `unit`."""
        return float((np.exp(value) if self.logarithm else value) * self.factor)


@dataclass(frozen=True)
class Windows:
    """The samples of one walk, with a row for each window.

    Attributes:
        x: The samples, at least one. With named features the shape is (windows, features), and a feature
            that the walk cannot give is NaN. Without, a sample has any shape, the same for every walk.
        start_s: The time at which each window starts, on the walk's own clock.
        end_s: The time at which each window ends.
    """

    x: np.ndarray
    start_s: np.ndarray
    end_s: np.ndarray


@dataclass(frozen=True)
class Variation:
    """A way in which the same person's walk could have come out elsewhere.

    A class stays among a prediction's plausible ones if it is plausible under a variation.

    Attributes:
        apply: A function from the samples of one walk to those that it would then have had.
        excuse: For a variation that may explain why a healthy person looks ill, the warning to give when it
            turns the label into `control`. It keeps no other class plausible.
    """

    apply: Callable[[np.ndarray], np.ndarray]
    excuse: str = ""


class Representation(Strict):
    """The one path from a raw walk to samples, for training and prediction alike.

    A subclass defines `columns` and `windows`, and `features` if each value has a name. Its pydantic fields
    are its settings in `params.yaml`, and are stored with a model. It must learn nothing from the walks that
    it sees, because it runs before the people are split.

    Attributes:
        kind: The name of its entry point, as given in `params.yaml`.
        version: The version of its values, which a model records. Models run on the installed code, so a
            change of values needs a higher version that keeps the old ones working. The detector of
            contacts has no versions (see `data.events`).
        requirements: The distributions that only this representation needs. A logged model lists them.
    """

    version: ClassVar[int] = 1
    requirements: ClassVar[tuple[str, ...]] = ()
    kind: str

    @abstractmethod
    def columns(self) -> tuple[str, ...]:
        """Return the columns that a file must have.

        Returns:
            For strides, BASIC_COLUMNS and any others of STRIDE_COLUMNS. For force, FORCE_COLUMNS, and with
            them SENSOR_COLUMNS if the single sensors are read.
        """

    @abstractmethod
    def windows(self, walk: "Walk") -> Windows:
        """Return the windows of a cleaned walk.

        Args:
            walk: Its strides have only `columns`, and every value is finite. The columns of a broken foot are
                absent, as is double support then. Its force is as it was read, with NaN for invalid samples.

        Returns:
            At least one window, also for a walk that is shorter than a full one.

        Raises:
            DataError: If no sample can be made of the walk.
        """

    def features(self) -> tuple[Feature, ...]:
        """Return a Feature for each column of a sample. Signals and images have none, and get no reasons."""
        return ()

    def variations(self) -> tuple[Variation, ...]:
        """Return the differences between laboratories that the samples cannot tell from the person's own."""
        return ()

    @property
    def strides_per_window(self) -> int | None:
        """The number of strides in a full window, if it is fixed. A much shorter walk gets a warning."""
        return None

    @property
    def needs_unbroken_clock(self) -> bool:
        """Whether prediction must refuse strides whose elapsed time starts again, as in two joined walks."""
        return False

    @property
    def reads_force(self) -> bool:
        return any(column in FORCE_COLUMNS for column in self.columns())

    def stride_representation(self) -> "Representation | None":
        """Return the part of it that reads strides, whether those of a table or those detected in force.

        Prediction screens the strides that this part reads.
        """
        return None if self.reads_force else self

    def named(self, x: np.ndarray) -> np.ndarray:
        """Return the part of the samples `x` that `features` describes: all of it, or no column at all."""
        return x if self.features() else np.empty((len(x), 0), dtype=np.float32)

    def cleaned(self, raw: "Walk") -> "Walk":
        """Return a raw walk without its impossible strides and unused columns. Force is not cleaned."""
        from neurogait.data.cleaning import clean  # it needs pandas, which checking parameters does not

        return raw if self.reads_force else clean(raw, self.columns())

    def checked_windows(self, walk: "Walk") -> Windows:
        """Return the windows of a cleaned walk, with float32 in place of float64.

        Raises:
            PluginError: If what `windows` returns has the wrong type or shape.
        """
        windows = self.windows(walk)
        if fault := _fault_in(windows, len(self.features())):
            raise self.fault(f"`windows` returned {fault}, for {walk.source or 'a walk'}")
        return replace(windows, x=windows.x.astype(np.float32)) if windows.x.dtype == np.float64 else windows

    def samples(self, raw: "Walk") -> np.ndarray:
        """Return the samples of a raw walk, with a row for each window."""
        return self.checked_windows(self.cleaned(raw)).x

    def fault(self, cause: str, advice: str = "") -> PluginError:
        """Return the error for a mistake in this representation's own code."""
        remedy = f"{advice} Mend {type(self).__module__}.{type(self).__name__}.".lstrip()
        return PluginError(cause, file=f"The representation {self.kind}", remedy=remedy)


REPRESENTATIONS = ExtensionPoint[Representation]("neurogait.representations", Representation)


def representation(entry: Mapping[str, Any], key: Key = ()) -> Representation:
    """Return the representation that an entry of `features` describes. `key` is its place, for errors."""
    require_installed(entry.get("kind"), REPRESENTATIONS.names(), [*key, "kind"], "representation")
    found = parse(REPRESENTATIONS.load(entry["kind"]), entry, key)
    check_columns(found)
    return found


def check_columns(chosen: Representation) -> None:
    """Refuse a representation whose `columns` cannot be read from a walk, or are too few to screen it."""
    columns = chosen.columns()
    reads, needed, allowed = (
        ("force", FORCE_COLUMNS, INSOLE_COLUMNS)
        if any(column in INSOLE_COLUMNS for column in columns)
        else ("strides", BASIC_COLUMNS, STRIDE_COLUMNS)
    )
    if unknown := [column for column in columns if column not in allowed]:
        cause = f"`columns` names {unknown[0]!r}, which is not a column of {reads}"
        raise chosen.fault(cause, suggestion(str(unknown[0]), allowed))
    if missing := [column for column in needed if column not in columns]:
        raise chosen.fault(f"`columns` lacks {', '.join(missing)}, which every reader of {reads} needs")


def _fault_in(windows: object, n_features: int) -> str | None:
    if not isinstance(windows, Windows):
        return f"a {type(windows).__name__} instead of Windows"
    x, start_s, end_s = windows.x, windows.start_s, windows.end_s
    for name, values in {"x": x, "start_s": start_s, "end_s": end_s}.items():
        if not isinstance(values, np.ndarray | Slices) or values.dtype.kind not in "fiub":
            return f"Windows whose {name} is not a NumPy array of numbers"
    if n_features and x.shape[1:] != (n_features,):
        return f"x of the shape {x.shape}, where `features` calls for (windows, {n_features})"
    if len(x.shape) < 2 or not len(x):
        return f"x of the shape {x.shape}, where at least one row is needed, with the values of a window"
    if not start_s.shape == end_s.shape == (len(x),):
        return f"{len(x)} windows, but start_s of the shape {start_s.shape} and end_s of {end_s.shape}"
    return None
