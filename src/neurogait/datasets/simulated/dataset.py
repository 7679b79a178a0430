"""The data set of any folder that is marked as simulated."""

from pathlib import Path

from neurogait.datasets.base import Contents, Dataset
from neurogait.datasets.gaitndd.dataset import GaitnddDataset
from neurogait.datasets.gaitpdb.dataset import GaitpdbDataset
from neurogait.datasets.releases import MANIFEST, SIMULATED_MARKER, is_simulated, verify


class SimulatedDataset(Dataset):
    """Generated people, in the layout of gaitndd or of gaitpdb."""

    title = "Simulated cohort"
    signals = ("strides", "force")
    simulated = True
    other_files = (SIMULATED_MARKER, MANIFEST)

    def recognises(self, folder: Path) -> bool:
        return is_simulated(folder)

    def read(self, folder: Path) -> Contents:
        if not (folder / MANIFEST).exists():  # the simulator always writes one
            return Contents(problems=verify(folder, None))
        layouts = (GaitnddDataset(), GaitpdbDataset())
        layout = next((one for one in layouts if one.recognises(folder)), layouts[0])
        layout.cache = self.cache
        return layout.read(folder)
