"""What the cohorts from OpenNeuro have in common."""

from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar

from neurogait.data.diagnoses import CONTROL
from neurogait.datasets.base import Contents, Dataset
from neurogait.datasets.releases import Release, read_manifest

PARTICIPANTS = "participants.tsv"


def openneuro_release(name: str, version: str, commit: str) -> Release:
    """Return the files that `<name>.sha256` lists, at a commit of OpenNeuro's repository.

    OpenNeuro publishes no checksums, so the list is ours. It leaves out the EEG and the other conditions.
    """
    return Release(
        version=version,
        url=f"https://raw.githubusercontent.com/OpenNeuroDatasets/{name}/{commit}/",
        checksums=read_manifest(Path(__file__).parent, f"{name}.sha256"),
        first_walks=_first_runs,
    )


def _first_runs(checksums: Mapping[str, str]) -> list[str]:
    return [name for name in checksums if "_run-" not in name or "_run-1_" in name]


class OpenNeuroDataset(Dataset):
    """Healthy people, with an events file for each walk.

    Attributes:
        task: The BIDS task whose files are read.
        markers: The names of the events at which the walk starts and ends.
    """

    task: ClassVar[str]
    markers: ClassVar[tuple[str, str]]

    publisher = "OpenNeuro"
    licence = "CC0 public domain dedication"
    diagnoses = (CONTROL,)
    studies = ()
    seen_in_design = True
    other_files = (PARTICIPANTS,)

    def read(self, folder: Path) -> Contents:
        from neurogait.datasets.openneuro.reader import read_contents

        return read_contents(folder, self.task, self.markers)
