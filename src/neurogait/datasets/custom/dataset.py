"""The data set of any folder that has a subjects.csv."""

from pathlib import Path

from neurogait.data.schema import ROSTER
from neurogait.datasets.base import Contents, Dataset


class CustomDataset(Dataset):
    """A user's own people: subjects.csv, and the recordings that it lists."""

    other_files = (ROSTER,)
    checks_manifest = False

    def recognises(self, folder: Path) -> bool:
        return (folder / ROSTER).exists()

    def read(self, folder: Path) -> Contents:
        from neurogait.datasets.custom.reader import read_contents

        return read_contents(folder)
