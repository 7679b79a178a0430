"""The defects of the published databases, each excused in the files and to the extent that it is known."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from neurogait.contracts.checks import Check, Finding


@dataclass(frozen=True)
class Waiver:
    name: str
    reason: str
    limits: dict[str, dict[str, int]]  # check -> file -> the most rows (or samples) that may break it


_TABLE = "subject-description.txt"
_DEMOGRAPHICS = "demographics.txt"

WAIVERS = {
    "gaitndd": (
        Waiver(
            "hunt20-row-broken",
            "hunt20's row in the subject table is broken over two lines. The lines are joined.",
            {"subjects.whole_rows": {_TABLE: 2}},
        ),
        Waiver(
            "als-group-misnamed",
            "The subject table calls the ALS group 'subjects'. It is read as ALS.",
            {"subjects.groups": {_TABLE: 13}},
        ),
        Waiver(
            "subject-values-missing",
            "Three gait speeds and one weight are MISSING. No model uses either.",
            {"subjects.complete": {_TABLE: 4}},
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
    ),
    "gaitpdb": (
        Waiver(
            "identical-files",
            "Three pairs of files are identical. A walk that is filed under two people is set aside, "
            "and one that is filed twice under one person counts once.",
            {"duplicates.force": {"GaPt18_01.txt": 1, "JuPt01_01.txt": 1, "JuPt29_03.txt": 1}},
        ),
        Waiver(
            "juc010-no-walk",
            "The table has a control called Juc010, who has no walk and so takes no part.",
            {"demographics.names": {_DEMOGRAPHICS: 1}, "demographics.have_walks": {_DEMOGRAPHICS: 1}},
        ),
        Waiver(
            "ju-heights-in-centimetres",
            "Study Ju gives heights in centimetres, and the others in metres. All are read as metres.",
            {"demographics.height_unit": {_DEMOGRAPHICS: 55}},
        ),
        Waiver(
            "demographics-missing",
            "Three heights, three weights and one gait speed are missing. No model uses them.",
            {"demographics.complete": {_DEMOGRAPHICS: 7}},
        ),
        Waiver(
            "si-updrs-missing",
            "Study Si gives no UPDRS score for its 29 controls and for two patients.",
            {"demographics.rated": {_DEMOGRAPHICS: 31}},
        ),
        Waiver(
            "double-support-negative",
            "Double support, as detected from force, is negative in one stride each of three walks. "
            "Cleaning removes those strides.",
            {
                check: {"GaCo11_01.txt": 1, "GaPt20_01.txt": 1, "GaPt31_01.txt": 1}
                for check in ("strides.not_negative", "strides.percent_range")
            },
        ),
        Waiver(
            "gaco16-short-walk",
            "GaCo16's dual-task walk has fewer than 30 usable strides. It is kept, as are the person's "
            "two longer walks.",
            {"cleaned.enough_strides": {"GaCo16_10.txt": 1}},
        ),
    ),
}


def waive(check: Check, pinned: Mapping[str, str]) -> Check:
    """`pinned` maps the name of each folder that matched a database's checksums to the database's slug."""
    return replace(check, findings=tuple(_waive(check.name, finding, pinned) for finding in check.findings))


def _waive(check: str, finding: Finding, pinned: Mapping[str, str]) -> Finding:
    folder, _, file = (finding.file or "").partition("/")
    for waiver in WAIVERS.get(pinned.get(folder, ""), ()):
        limit = waiver.limits.get(check, {}).get(file)
        if limit is not None and finding.rows <= limit:
            return replace(finding, status="waived", waiver=waiver.name, reason=waiver.reason)
    return finding
