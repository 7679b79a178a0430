"""`python make_exports.py FOLDER` writes the SIMULATED exports that docs/tutorial.md starts from.

Eight people, two on each of four kinds of equipment. The odd ones walk as if they had Parkinson's disease.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from neurogait.datasets.releases import SIMULATED_MARKER, is_simulated
from neurogait.datasets.simulated.footfalls import (
    SAMPLING_RATE_HZ,
    Footfalls,
    draw_footfalls,
    force_counts,
    stride_table,
)

WALK_S = 90
PASSES, STRIDES_IN_A_PASS = 3, 16
FORCE_RATE_HZ = 100


def make_exports(folder: Path) -> None:
    """Write the same files every time."""
    if folder.exists() and any(folder.iterdir()) and not is_simulated(folder):
        sys.exit(f"{folder} holds files that are not simulated. Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / SIMULATED_MARKER).write_text("SIMULATED: these files describe no real person.\n")
    for number in range(1, 9):
        rng = np.random.default_rng(number)
        steps = draw_footfalls("parkinson" if number % 2 else "control", rng, WALK_S)
        for name, table in exports(f"p{number:02}", steps, rng).items():
            (folder / name).parent.mkdir(exist_ok=True)
            table.round(4).to_csv(folder / name, index=False)


def exports(person: str, steps: Footfalls, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Return the tables that a person's equipment saves, by the names of their files."""
    if person in ("p01", "p02"):
        return {f"walkway/{person}-{n}.csv": walkway_pass(steps, n) for n in range(1, PASSES + 1)}
    if person in ("p07", "p08"):
        strides = stride_table(steps)
        if person == "p07":
            strides.loc[40, "double_support_pct"] = 140.0  # a slip of the switch
        return {f"switches/{person}.csv": strides if person == "p07" else strides.head(24)}
    counts = force_counts(steps, rng)[:: SAMPLING_RATE_HZ // FORCE_RATE_HZ]
    left, right = (0.4 * (counts - counts.min(axis=0))).T
    time_s = np.arange(len(counts)) / FORCE_RATE_HZ
    if person in ("p03", "p04"):
        feet = {"left": left, "right": right}
        return {
            f"insoles/{person}-{side}.csv": pd.DataFrame({"Time [s]": time_s, "Force [N]": force})
            for side, force in feet.items()
        }
    return {f"treadmill/{person}.csv": pd.DataFrame({"Zeit": time_s, "Band A": left, "Band B": right})}


def walkway_pass(steps: Footfalls, number: int) -> pd.DataFrame:
    """Return a row for each footfall of one pass, on a clock that starts with the pass."""
    own = np.arange(STRIDES_IN_A_PASS) + number * (STRIDES_IN_A_PASS + 3)
    feet = {
        "L": (steps.left_strike[own], steps.left_off[own]),
        "R": (steps.right_strike[own], steps.right_off[own + 1]),
    }
    start = steps.left_strike[own[0]] - SAMPLING_RATE_HZ
    tables = [
        pd.DataFrame({"Initial contact (s)": strike - start, "Toe off (s)": off - start})
        .div(SAMPLING_RATE_HZ)
        .assign(Foot=foot)
        for foot, (strike, off) in feet.items()
    ]
    return pd.concat(tables).sort_values("Initial contact (s)")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    make_exports(Path(sys.argv[1]))
