"""The defects of the published gaitndd."""

from neurogait.contracts.waivers import Waiver
from neurogait.datasets.gaitndd.layout import SUBJECT_TABLE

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
