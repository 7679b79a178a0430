"""The contract on walks in gaitpdb's layout. Each is summarised first: the suite never sees the samples.

The reader has already refused a file that is not 19 finite numbers on every line.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from neurogait.contracts.checks import Rule, Suite, between
from neurogait.data.force import Force
from neurogait.data.schema import SENSOR_COLUMNS
from neurogait.data.screening.force_measures import STRETCH_S, in_phase
from neurogait.data.screening.limits import MOST_IN_PHASE_SHARE
from neurogait.datasets.gaitpdb.walks import LAYOUT, SAMPLING_RATE_HZ, Clock

STEP_S = (0.9 / SAMPLING_RATE_HZ, 1.1 / SAMPLING_RATE_HZ)
DURATION_S = (30, 3600)  # the published walks last 40 to 264 s
MOST_SENSOR_N = 3000  # the published highest is 1,106 N
LOAD_N = (150, 4000)  # a foot's 95th percentile, which is about the person's weight
TOTAL_TOLERANCE_N = 5  # room for nine values that were each rounded to whole newtons
LEAST_SPAN_N = 1  # the least used published sensor spans 7.7 N

SENSOR = "Check the insole, or remove the walk."
NEWTONS = "Give force in newtons, and check the insole."
RULES = [
    Rule(
        "insoles.clock",
        f"The clock runs at {SAMPLING_RATE_HZ:g} Hz, without a gap",
        "Give the time in seconds, with a line for every hundredth. Keep each walk in a file of its own.",
        [between("step_s", *STEP_S, "time advances by {value:g} s on line {step_line}, not by 0.01 s")],
    ),
    Rule(
        "insoles.duration",
        f"A walk lasts from {DURATION_S[0]} s to an hour",
        "Check that the file is whole and holds one walk, or remove it.",
        [between("duration_s", *DURATION_S, f"lasts {{value:g}} s, not {DURATION_S[0]} s to an hour")],
    ),
    Rule(
        "insoles.totals",
        "Each foot's total is the sum of its sensors",
        LAYOUT,
        [
            between(
                "total_gap_n",
                None,
                TOTAL_TOLERANCE_N,
                "a foot's total is {value:.1f} N from the sum of its sensors in sample {total_gap_sample}",
            )
        ],
    ),
    Rule(
        "insoles.range",
        f"Every sensor reads from 0 to {MOST_SENSOR_N:,} N",
        NEWTONS,
        [
            between("lowest_n", 0, None, "{lowest} falls to {value:g} N; a force cannot be negative"),
            between(
                "highest_n", None, MOST_SENSOR_N, "{highest} reaches {value:g} N, more than a step gives"
            ),
        ],
    ),
    Rule(
        "insoles.load",
        "Each foot carries a person's weight",
        NEWTONS,
        [
            between(f"{foot}_load_n", *LOAD_N, f"the {foot} foot's steps weigh about {{value:.3g}} N")
            for foot in ("left", "right")
        ],
    ),
    Rule(
        "insoles.no_dead_sensor",
        "Every sensor moves",
        SENSOR,
        [between("span_n", LEAST_SPAN_N, None, "{stillest} is dead: it spans {value:.2g} N")],
    ),
    Rule(
        "insoles.feet_alternate",
        "The feet take turns",
        SENSOR,
        [
            between(
                "in_phase_share",
                None,
                MOST_IN_PHASE_SHARE,
                f"the feet move together in {{in_phase}} stretches of {STRETCH_S} s ({{value:.0%}})",
            )
        ],
        rows="in_phase",
    ),
]


def summarise(file: str, force: Force, clock: Clock) -> dict[str, object]:
    """Return the measures of one walk that the rules look at."""
    assert force.sensors is not None
    sensors = np.ascontiguousarray(force.sensors.T)
    lowest, highest = sensors.min(axis=1), sensors.max(axis=1)
    gap = np.abs(sensors.reshape(2, -1, sensors.shape[1]).sum(axis=1) - force.counts.T).max(axis=0)
    left, right = np.percentile(force.counts, 95, axis=0)
    together, walking = in_phase(force)
    return {
        "file": file,
        "step_s": clock.step_s,
        "step_line": clock.line,
        "duration_s": len(force.counts) / force.sampling_rate_hz,
        "total_gap_n": float(gap.max()),
        "total_gap_sample": int(gap.argmax()) + 1,
        "lowest_n": float(lowest.min()),
        "lowest": SENSOR_COLUMNS[lowest.argmin()],
        "highest_n": float(highest.max()),
        "highest": SENSOR_COLUMNS[highest.argmax()],
        "left_load_n": float(left),
        "right_load_n": float(right),
        "span_n": float((highest - lowest).min()),
        "stillest": SENSOR_COLUMNS[(highest - lowest).argmin()],
        "in_phase": together,
        "in_phase_share": together / max(walking, 1),
    }


def insole_suite(summaries: Sequence[dict[str, object]]) -> Suite:
    """Return the contract on the rows that `summarise` gave. Strides are detected in this force."""
    return Suite(pd.DataFrame(summaries), RULES, before_strides=True)
