"""The defects of the published gaitpdb."""

from neurogait.contracts.waivers import Waiver
from neurogait.datasets.gaitpdb.layout import DEMOGRAPHICS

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
