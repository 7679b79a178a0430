"""The release of gaitndd, and what is known about it."""

from pathlib import Path

from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.datasets import physionet
from neurogait.datasets.base import Caveat, Dataset
from neurogait.datasets.contents import Contents
from neurogait.datasets.gaitndd.layout import RECORDS, SUBJECT_TABLE
from neurogait.datasets.gaitndd.waivers import WAIVERS
from neurogait.datasets.releases import MANIFEST, Release


class GaitnddDataset(Dataset):
    """The strides and force of 64 people with ALS, Huntington's disease, Parkinson's disease or none."""

    title = "Gait in Neurodegenerative Disease Database"
    publisher = physionet.PUBLISHER
    licence = physionet.LICENCE
    citations = (
        "Hausdorff JM, Lertratanakul A, Cudkowicz ME, Peterson AL, Kaliton D, Goldberger AL. "
        "Dynamic markers of altered gait rhythm in amyotrophic lateral sclerosis. "
        "Journal of Applied Physiology 88:2045-2053, 2000.",
        "Hausdorff JM, Mitchell SL, Firtion R, Peng CK, Cudkowicz ME, Wei JY, Goldberger AL. "
        "Altered fractal dynamics of gait: reduced stride-interval correlations with aging and "
        "Huntington's disease. Journal of Applied Physiology 82:262-269, 1997.",
        physionet.CITATION,
    )
    release = Release(
        version="1.0.0",
        url="https://physionet.org/files/gaitndd/1.0.0/",
        mirrors=(f"{physionet.OPEN_MIRROR}/gaitndd/1.0.0/",),
        manifest_sha256="7c3691a585b054541060406ddba0e56fd382956ab4993f478c88fad15fda80aa",
    )
    signals = ("strides", "force")
    diagnoses = FOUR_CLASSES
    studies = ()
    waivers = WAIVERS
    seen_in_design = True
    caveats = (
        Caveat(
            "Some optimism",
            "The published systems and neurogait's default settings were designed with gaitndd's people in "
            "view. Cross-validation on the same people cannot remove that, so expect it to do a little worse "
            "on others.",
        ),
    )
    other_files = (SUBJECT_TABLE, RECORDS, MANIFEST)

    def recognises(self, folder: Path) -> bool:
        return any((folder / name).exists() for name in (SUBJECT_TABLE, RECORDS))

    def read(self, folder: Path) -> Contents:
        from neurogait.datasets.gaitndd.contents import read_contents

        return read_contents(folder)
