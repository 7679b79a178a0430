"""The release of ds004625, and what is known about it."""

from neurogait.contracts.checks import Waiver
from neurogait.datasets.base import Caveat
from neurogait.datasets.openneuro.base import OpenNeuroDataset, openneuro_release


def _file(number: int, run: int) -> str:
    return f"sub-{number:03}/eeg/sub-{number:03}_task-1p0_run-{run}_events.tsv"


class TreadmillDataset(OpenNeuroDataset):
    """Young adults who walk twice for three minutes on a treadmill, at 1.0 m/s."""

    title = "Mind in Motion Young Adults Walking Over Uneven Terrain"
    homepage = "https://openneuro.org/datasets/ds004625/versions/1.0.2"
    citations = (
        "Liu C, Downey RJ, Salminen JS, Arvelo Rojas S, Pliner EM, Richer N, Hwang J, Cruz-Almeida Y, "
        "Manini TM, Hass CJ, Seidler RD, Clark DJ, Ferris DP. Mind in Motion Young Adults Walking Over "
        "Uneven Terrain. OpenNeuro. doi:10.18112/openneuro.ds004625.v1.0.2",
    )
    release = openneuro_release("ds004625", "1.0.2", "13537377f2226a749f6bac25c1ff67ff8d907d66")
    task = "1p0"
    markers = ("TrialStart", "TrialEnd")
    caveats = (
        Caveat("A set pace", "ds004625 has healthy people aged 20 to 35 alone, who walked on a treadmill."),
    )
    waivers = (
        Waiver(
            "sub-021-run-twice",
            "The two runs of sub-021 are identical, and count once.",
            {"duplicates.events": {_file(21, 2): 1}},
        ),
        Waiver(
            "split-strides",
            "A false heel strike splits one stride each of sub-022 and sub-023. Cleaning removes the row "
            "with impossible values.",
            {
                "strides.range": {_file(23, 2): 1},
                "strides.not_negative": {_file(22, 1): 1, _file(23, 2): 1},
                "strides.percent_range": {_file(22, 1): 1, _file(23, 2): 1},
            },
        ),
    )
