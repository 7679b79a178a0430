"""What is known about gaitndd: its files' names, its release, its defects and its credit."""

from pathlib import Path

from neurogait.contracts.checks import Waiver
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.datasets import physionet
from neurogait.datasets.base import Caveat, Contents, Dataset
from neurogait.datasets.releases import MANIFEST, Release

RECORDS = "RECORDS"
SUBJECT_TABLE = "subject-description.txt"
FEET = {"let": "left-foot", "rit": "right-foot"}  # a signal file's suffix, and the signal's name


WAIVERS = (
    Waiver(
        "hunt20-row-broken",
        "hunt20's row in the subject table is broken over two lines. The lines are joined.",
        {"subjects.whole_rows": {SUBJECT_TABLE: 2}},
    ),
    Waiver(
        "als-group-misnamed",
        "The subject table calls the ALS group 'subjects'. It is read as ALS.",
        {"subjects.groups": {SUBJECT_TABLE: 13}},
    ),
    Waiver(
        "subject-values-missing",
        "Three gait speeds and one weight are MISSING. No model uses either.",
        {"subjects.complete": {SUBJECT_TABLE: 4}},
    ),
    Waiver(
        "hunt20-right-foot",
        "hunt20's right-foot strides are wrong throughout (median 42.9 s), and so is its double "
        "support. Cleaning keeps the left foot only.",
        {
            "walks.units": {"hunt20.ts": 238},
            "walks.elapsed_matches": {"hunt20.ts": 238},
            "walks.pauses": {"hunt20.ts": 238},
            "strides.not_negative": {"hunt20.ts": 237},
            "strides.percent_range": {"hunt20.ts": 238},
        },
    ),
    Waiver(
        "double-support-above-100",
        "Double support is above 100% in many rows of als5 and als7, and in one row each of three "
        "more records. Cleaning removes those rows, and enough are left.",
        {
            "strides.percent_range": {
                "als5.ts": 91,
                "als7.ts": 36,
                "als12.ts": 1,
                "hunt13.ts": 1,
                "park7.ts": 1,
            },
            "cleaned.rows_kept": {"als5.ts": 91, "als7.ts": 36},
        },
    ),
    Waiver(
        "park14-double-support",
        "park14's double support is negative in two rows and above 100% in two. Cleaning removes them.",
        {"strides.not_negative": {"park14.ts": 2}, "strides.percent_range": {"park14.ts": 4}},
    ),
    Waiver(
        "right-force-invalid",
        "The right foot's force has invalid samples in als5 (29.5%), hunt13 (2.5%) and park14 (2.1%). "
        "They are read as missing, never as force.",
        {"force.valid_samples": {"als5.rit": 26546, "hunt13.rit": 2251, "park14.rit": 1897}},
    ),
    Waiver(
        "als7-feet-in-phase",
        "Both of als7's force signals rise together for part of the walk. The person is kept; "
        "cleaning removes the strides whose double support is impossible.",
        {"force.feet_alternate": {"als7.rit": 11}},
    ),
)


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
        from neurogait.datasets.gaitndd.reader import read_contents

        return read_contents(folder)
