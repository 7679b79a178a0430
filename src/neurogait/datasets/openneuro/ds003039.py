"""The release of ds003039, and what is known about it."""

from neurogait.contracts.checks import Waiver
from neurogait.datasets.base import Caveat
from neurogait.datasets.openneuro.base import OpenNeuroDataset, openneuro_release


def _file(number: int) -> str:
    return f"sub-{number:03}/eeg/sub-{number:03}_task-neurCorrYoung_events.tsv"


class OutdoorDataset(OpenNeuroDataset):
    """Young adults who walk an easy route outdoors, at their own pace."""

    title = "Free walking study"
    homepage = "https://openneuro.org/datasets/ds003039/versions/1.0.2"
    citations = (
        "Jacobsen N, Blum S, Witt K, Debener S, Scanlon J. Free walking study. OpenNeuro. "
        "doi:10.18112/openneuro.ds003039.v1.0.2",
        "Jacobsen NSJ, Blum S, Witt K, Debener S. A walk in the park? Characterizing gait-related artifacts "
        "in mobile EEG recordings. European Journal of Neuroscience, 2020. doi:10.1111/ejn.14965",
    )
    release = openneuro_release("ds003039", "1.0.2", "83c877e6aa12bc94ec3acb67a09ecaffc03f5fac")
    task = "neurCorrYoung"
    markers = ("start_easy", "end_easy")
    caveats = (
        Caveat("Young controls", "ds003039 has healthy people aged 19 to 32 alone, who walked outdoors."),
    )
    waivers = (
        Waiver(
            "one-recording-twice",
            "sub-007 is a copy of sub-005, and sub-013 of sub-009. sub-008 is the recording of sub-006, with "
            "other events missing. Each of these walks counts once.",
            {"duplicates.events": {_file(7): 1, _file(8): 1, _file(13): 1}},
        ),
        Waiver(
            "left-toe-offs-missing",
            "sub-006 lacks about half of its left toe-offs, and sub-016 one. Cleaning removes those strides, "
            "and enough are left.",
            {
                "walks.mostly_filled": {_file(6): 92},
                "cleaned.rows_kept": {_file(6): 95},
                "walks.filled": {_file(16): 1},
            },
        ),
    )
