"""The release of gaitpdb, and what is known about it."""

from pathlib import Path

from neurogait.data.diagnoses import CONTROL
from neurogait.datasets import physionet
from neurogait.datasets.base import Caveat, Dataset
from neurogait.datasets.contents import Contents
from neurogait.datasets.gaitpdb.layout import DEMOGRAPHICS, DESCRIPTION, first_walks
from neurogait.datasets.gaitpdb.waivers import WAIVERS
from neurogait.datasets.releases import MANIFEST, PARTIAL_MARKER, Release


class GaitpdbDataset(Dataset):
    """The force on 16 insole sensors, from people with Parkinson's disease and controls in three studies."""

    title = "Gait in Parkinson's Disease"
    publisher = physionet.PUBLISHER
    licence = physionet.LICENCE
    citations = (  # the studies Ga, Ju and Si, which the database's format.txt names
        "Yogev G, Giladi N, Peretz C, Springer S, Simon ES, Hausdorff JM. Dual tasking, gait "
        "rhythmicity, and Parkinson's disease: which aspects of gait are attention demanding? "
        "European Journal of Neuroscience 22:1248-1256, 2005.",
        "Hausdorff JM, Lowenthal J, Herman T, Gruendlinger L, Peretz C, Giladi N. Rhythmic auditory "
        "stimulation modulates gait variability in Parkinson's disease. "
        "European Journal of Neuroscience 26:2369-2375, 2007.",
        "Frenkel-Toledo S, Giladi N, Peretz C, Herman T, Gruendlinger L, Hausdorff JM. Treadmill "
        "walking as an external pacemaker to improve gait rhythm and stability in Parkinson's "
        "disease. Movement Disorders 20:1109-1114, 2005.",
        physionet.CITATION,
    )
    release = Release(
        version="1.0.0",
        url="https://physionet.org/files/gaitpdb/1.0.0/",
        mirrors=(f"{physionet.OPEN_MIRROR}/gaitpdb/1.0.0/",),
        manifest_sha256="44903ce52d5428ba218a9cdfd60d5646ab6674df4926233c756ae7c3c7cd50ec",
        first_walks=first_walks,
    )
    signals = ("strides", "force", "sensors")
    diagnoses = (CONTROL, "parkinson")
    studies = ("Ga", "Ju", "Si")
    waivers = WAIVERS
    seen_in_design = True
    caveats = (
        Caveat(
            "Some optimism",
            "The systems for gaitpdb, published ones and neurogait's own, were designed with its people in "
            "view. Cross-validation on the same people cannot remove that, so expect it to do a little worse "
            "on others.",
        ),
        Caveat(
            "A narrow range",
            "gaitpdb's patients are at Hoehn & Yahr stages 2 to 3. It says nothing of earlier or later "
            "disease.",
            diagnosis="parkinson",
        ),
        Caveat(
            "Walking tasks",
            "Some of gaitpdb's further walks were made under other conditions, such as doing sums, and "
            "mostly by patients. All walks are used, so part of the score may come from recognising the "
            "task.",
        ),
    )
    other_files = (DEMOGRAPHICS, DESCRIPTION, MANIFEST, PARTIAL_MARKER)

    def recognises(self, folder: Path) -> bool:
        return (folder / DEMOGRAPHICS).exists()

    def read(self, folder: Path) -> Contents:
        from neurogait.datasets.gaitpdb.reader import read_contents

        return read_contents(folder, self.cache)
