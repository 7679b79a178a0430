"""The data sets and the outcome of their contracts, as `contracts.json` holds them."""

from typing import Literal

from pydantic import Field

from neurogait.evaluation.schema.section import Section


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

    @property
    def is_published(self) -> bool:
        """Whether anyone may know its people and files. The first release said so only in `kind`."""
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
