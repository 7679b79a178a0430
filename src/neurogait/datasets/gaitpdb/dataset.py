"""What is known about gaitpdb: its files' names, its release, its defects and its credit."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from neurogait.contracts.checks import Waiver
from neurogait.data.diagnoses import CONTROL
from neurogait.datasets import physionet
from neurogait.datasets.base import Caveat, Contents, Dataset
from neurogait.datasets.releases import MANIFEST, PARTIAL_MARKER, Release

DEMOGRAPHICS = "demographics.txt"
DESCRIPTION = "format.txt"
_WALK_FILE = re.compile(r"([A-Za-z0-9]+)_\d+\.txt")  # the person, and the number of the walk

WAIVERS = (
    Waiver(
        "identical-files",
        "Three pairs of files are identical. A walk that is filed under two people is set aside, "
        "and one that is filed twice under one person counts once.",
        {"duplicates.force": {"GaPt18_01.txt": 1, "JuPt01_01.txt": 1, "JuPt29_03.txt": 1}},
    ),
    Waiver(
        "juc010-no-walk",
        "The table has a control called Juc010, who has no walk and so takes no part.",
        {"demographics.names": {DEMOGRAPHICS: 1}, "demographics.have_walks": {DEMOGRAPHICS: 1}},
    ),
    Waiver(
        "ju-heights-in-centimetres",
        "Study Ju gives heights in centimetres, and the others in metres. All are read as metres.",
        {"demographics.height_unit": {DEMOGRAPHICS: 55}},
    ),
    Waiver(
        "demographics-missing",
        "Three heights, three weights and one gait speed are missing. No model uses them.",
        {"demographics.complete": {DEMOGRAPHICS: 7}},
    ),
    Waiver(
        "si-updrs-missing",
        "Study Si gives no UPDRS score for its 29 controls and for two patients.",
        {"demographics.rated": {DEMOGRAPHICS: 31}},
    ),
    Waiver(
        "double-support-negative",
        "Double support, as detected from force, is negative in one stride. Cleaning removes it.",
        {check: {"GaPt31_01.txt": 1} for check in ("strides.not_negative", "strides.percent_range")},
    ),
    Waiver(
        "gaco16-short-walk",
        "GaCo16's dual-task walk has fewer than 30 usable strides. It is kept, as are the person's "
        "two longer walks.",
        {"cleaned.enough_strides": {"GaCo16_10.txt": 1}},
    ),
)


def walk_owners(names: Iterable[str]) -> dict[str, str]:
    """Return the id of the person for each name that is a walk's file."""
    return {name: match[1] for name in names if (match := _WALK_FILE.fullmatch(name))}


def first_walks(checksums: Mapping[str, str]) -> set[str]:
    """Return the two text files, and each person's first walk that is not also filed under another.

    The walks that are filed under two people are among them too, so that the contracts find those.
    """
    owners = walk_owners(sorted(checksums))
    filed_under: dict[str, set[str]] = {}
    for name, owner in owners.items():
        filed_under.setdefault(checksums[name], set()).add(owner)
    shared = {name for name in owners if len(filed_under[checksums[name]]) > 1}
    first = {owner: name for name, owner in reversed(owners.items()) if name not in shared}
    return {DEMOGRAPHICS, DESCRIPTION, *shared, *first.values()}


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
