"""Compare the strides found in gaitndd's force signals with its published tables, and write events.csv.

    python benchmarks/events.py data/gaitndd

Rows are matched by the left heel strike that ends them, within the time that the published table covers.
An error is the median absolute difference over the matched rows, and a bias the median signed one.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from neurogait.data.cleaning import clean
from neurogait.data.events import stride_table
from neurogait.formats.reading import read_recording

RESULTS = Path(__file__).with_suffix(".csv")
MATCH_S = 0.25  # under half of any stride
TARGET_MS = 10
MEASURES = [f"{side}_{phase}" for phase in ("stride", "swing", "stance") for side in ("left", "right")]


def compare(header: Path) -> dict[str, object]:
    (published,), (recorded,) = read_recording(header.with_suffix(".ts")), read_recording(header)
    assert recorded.force
    truth, found = published.strides, stride_table(recorded.force)
    ends = truth["elapsed_s"].to_numpy()
    found = found[found["elapsed_s"].between(ends[0] - MATCH_S, ends[-1] + MATCH_S)]
    apart = np.abs(found["elapsed_s"].to_numpy()[:, None] - ends)
    matched = apart.min(axis=0) < MATCH_S
    nearest = apart.argmin(axis=0)[matched]
    # What cleaning drops as broken is no reference: hunt20's right foot, with strides of 43 s.
    sound = clean(published).strides.columns
    ms = 1000 * (found.iloc[nearest].set_axis(truth.index[matched]) - truth[matched])[sound]
    ms = ms.reindex(columns=truth.columns)
    row: dict[str, object] = {"record": header.stem, "strides": len(truth)}
    row |= {"missed": int((~matched).sum()), "extra": len(found) - len(set(nearest))}
    for name in [*MEASURES, "double_support"]:
        row[f"{name}_error_ms"] = ms[f"{name}_s"].dropna().abs().median()
    for name in ("left_swing", "right_swing", "double_support"):
        row[f"{name}_bias_ms"] = ms[f"{name}_s"].dropna().median()
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="gaitndd's files")
    parser.add_argument("--output", type=Path, default=RESULTS)
    arguments = parser.parse_args()
    headers = sorted(arguments.folder.glob("*.hea"))
    if not headers:
        parser.error(f"{arguments.folder} holds no .hea file. Get them with `neurogait fetch gaitndd`.")
    table = pd.DataFrame(map(compare, headers)).set_index("record")
    table.to_csv(arguments.output, float_format="%.1f", lineterminator="\n")

    worse_foot = table[["left_stride_error_ms", "right_stride_error_ms"]].max(axis=1)
    over = worse_foot[worse_foot >= TARGET_MS].round(1).to_dict()
    print(f"Stride time within {TARGET_MS} ms on the worse foot: {len(table) - len(over)} of {len(table)}")
    print(f"Over it: {over}")
    print(table[["strides", "missed", "extra"]].sum().to_string())
    print(table.filter(like="_ms").describe(percentiles=[0.5, 0.9]).T.iloc[:, 3:].round(1).to_string())


if __name__ == "__main__":
    main()
