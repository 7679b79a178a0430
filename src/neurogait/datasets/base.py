"""The base class of every data set, what its `read` returns, and the entry points that declare them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Literal

from neurogait.contracts.checks import Check, Suite, Waiver
from neurogait.core.errors import DataError
from neurogait.core.plugins import ExtensionPoint
from neurogait.datasets.releases import Release

if TYPE_CHECKING:
    import pandas as pd

    from neurogait.contracts.duplicates import Identical
    from neurogait.contracts.records import Part
    from neurogait.data.cohort import Subject, Walk


@dataclass(frozen=True)
class Contents:
    """The people and walks of one folder, with its problems and its own checks.

    Attributes:
        subjects: The people, each once.
        walks: Their walks, not cleaned.
        problems: An error for each file or row that cannot be used, so that one report lists them all.
        suites: Tables of the data set's own, with the rules that they must keep.
        people: The table that the subjects came from, so that a finding about a person names their line.
            It has `file`, `line`, `subject` and `diagnosis`. Any of `severity`, `age`, `height_m`,
            `weight_kg` and `speed_m_s` are checked.
        identical: The groups of identical files, which are set aside.
        force_checked: Whether `suites` checks the walks' force, in place of the shared `force` contract.
        checks: What reading has found by itself, such as a warning about a column that it ignores.
        parts: The passes and files that each walk was read from, by its source and its subject. It is needed
            only where a walk has several files.
    """

    subjects: "Sequence[Subject]" = ()
    walks: "Sequence[Walk]" = ()
    problems: Sequence[DataError] = ()
    suites: Sequence[Suite] = ()
    people: "pd.DataFrame | None" = None
    identical: "Sequence[Identical]" = ()
    force_checked: bool = False
    checks: Sequence[Check] = ()
    parts: "Mapping[tuple[str, str], Sequence[Part]]" = field(default_factory=dict)


if TYPE_CHECKING:
    from neurogait.data.cohort import Subject, Walk

Signal = Literal["strides", "force", "sensors"]


@dataclass(frozen=True)
class Caveat:
    """A limitation that the card of every model trained on a data set lists.

    Attributes:
        title: A few words, without a full stop, such as "A narrow range".
        text: One or two sentences of plain text.
        diagnosis: The one disease that it is about. It is then given only if the task has that disease.
    """

    title: str
    text: str
    diagnosis: str | None = None


class Dataset(ABC):
    """One folder of people and their walks, with what is known about its source.

    A subclass needs a `title` and `read`. It is declared under the entry points `neurogait.datasets`, and
    reads the folder `data/<the entry point's name>`. The class is imported when parameters are checked, so
    import slow libraries inside its methods.

    Attributes:
        title: The name that the card shows. Without one, the card shows the folder's name.
        publisher: Who has published the data, such as "PhysioNet" or "Zenodo".
        homepage: The address that the card links to. By default that is the release's, if it is on the web.
        licence: The name of the data's licence.
        citations: The works that a user of the data should cite.
        release: Where to fetch the files, and their checksums. A folder in the same layout that is not this
            release is still read, but as a user's own data: without title, licence, waivers or caveats.
        signals: What every walk has, of "strides", "force" and an insole's 16 "sensors". An experiment that
            is scored on the release uses only the features that these can give.
        diagnoses: The diagnoses of its people, if they are known beforehand. None of them is taken for a
            typing error.
        studies: The values of `Subject.study`, if they are known beforehand. It is empty for one study.
        waivers: The known defects that do not fail the contracts.
        caveats: The limitations that the card lists.
        simulated: Whether the people are generated. Every report then says so.
        seen_in_design: Whether neurogait's default features were designed with its people in view. The card
            says so of a test cohort.
        other_files: The names of its files that are not walks, which `neurogait predict DIR` skips.
        checks_manifest: Whether a `SHA256SUMS.txt` in a folder that is not the release is verified.
        cache: A folder in which `read` may keep parsed files between runs, or None.
    """

    title: ClassVar[str] = ""
    publisher: ClassVar[str | None] = None
    homepage: ClassVar[str | None] = None
    licence: ClassVar[str | None] = None
    citations: ClassVar[Sequence[str]] = ()
    release: ClassVar[Release | None] = None
    signals: ClassVar[Sequence[Signal]] = ("strides",)
    diagnoses: ClassVar[Sequence[str]] = ()
    studies: ClassVar[Sequence[str] | None] = None
    waivers: ClassVar[Sequence[Waiver]] = ()
    caveats: ClassVar[Sequence[Caveat]] = ()
    simulated: ClassVar[bool] = False
    seen_in_design: ClassVar[bool] = False
    other_files: ClassVar[Sequence[str]] = ()
    checks_manifest: ClassVar[bool] = True
    cache: Path | None = None

    def recognises(self, folder: Path) -> bool:
        """Return whether a folder of another name has this data set's layout.

        Args:
            folder: An existing folder. Every data set is asked about it, so look only at its files' names.
        """
        return False

    @abstractmethod
    def read(self, folder: Path) -> "Contents | tuple[Sequence[Subject], Sequence[Walk]]":
        """Return the people in a folder and their walks, as recorded and not cleaned.

        Args:
            folder: The data set's folder. If it has checksums, they have been verified.

        Returns:
            The subjects and the walks, or a `Contents` that also has problems and checks of its own. Every
            subject has a walk, and every walk names its subject. Strides are detected in a walk that has
            only force.

        Raises:
            DataError: If a file cannot be used. It becomes a failure in the contract report.
        """


DATASETS = ExtensionPoint[Dataset]("neurogait.datasets", Dataset)
