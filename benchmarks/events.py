"""Judge the detector of contacts by published tables, marked events and simulated force; write events.csv.

    python benchmarks/events.py data/gaitndd [--cases FOLDER] [--workspace DIR]

gaitndd's rows are matched by the left heel strike that ends them, within the time that the published table
covers. An error is the median absolute difference over the matched rows, and a bias the median signed one.
Elsewhere each true event is matched to the nearest one found, and a positive bias means late.
"""

import argparse
from collections.abc import Iterator
from itertools import product, zip_longest
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import butter, sosfiltfilt

from neurogait import Predictor
from neurogait.data.cleaning import clean
from neurogait.data.events import Contacts, contacts_in, stride_table
from neurogait.data.force import Force, upright
from neurogait.formats.reading import read_recording

RESULTS = Path(__file__).with_suffix(".csv")
MATCH_S = 0.25  # under half of any stride
TARGET_MS = 10
MEASURES = [f"{side}_{phase}" for phase in ("stride", "swing", "stance") for side in ("left", "right")]
EDGES = ("straight", "pause", "transient", "slow", "saturating")
FAULTS = ("clean", "noise", "vibration", "drift", "crosstalk", "ringing")
RATES_HZ = (50, 100, 300, 2000)
PLATES = ("WBDS19walkT01.c3d", "treadmill_events.c3d")  # the left foot walks on the first plate of each
MARKS = (
    ("LON", "LeftFoot Strike"),
    ("LOFF", "LeftFoot Off"),
    ("RON", "RightFoot Strike"),
    ("ROFF", "RightFoot Off"),
)

Walked = tuple[Force, list[Contacts]]  # with each foot's true events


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


def simulate(edge: str, fault: str, rate: float, seed: int = 0, strides: int = 30) -> Walked:
    """Return simulated force, from 0 at rest to 1 at its peaks."""
    rng = np.random.default_rng(seed)
    pace, stance, fall = (1.8, 1.35, 0.45) if edge == "slow" else (1.1, 0.69, 0.13)
    left = 1 + np.cumsum(rng.normal(pace, 0.02, strides))
    time = np.arange((left[-1] + 3) * rate) / rate
    feet, truth = [], []
    for strikes in left, left + rng.normal(pace / 2, 0.01, strides):
        offs, corners = strikes + rng.normal(stance, 0.01, strides), []
        for on, off in zip(strikes, offs, strict=True):
            height, up, wait = rng.uniform([0.1, 0.015, 0.02], [0.45, 0.045, 0.08])
            rise = {
                "pause": [(up, height), (up + wait, height), (0.2, 1)],
                "transient": [(0.015, height + 0.2), (0.045, height / 2), (0.16, 1)],
                "slow": [(0.25, 0.25), (0.5, 1)],
            }.get(edge, [(0.12, 1)])
            corners += [(on, 0), *((on + after, load) for after, load in rise)]
            corners += [((on + off) / 2, 0.8), (off - fall, 1), (off, 0)]
        feet.append(np.interp(time, *np.transpose(corners)))
        truth.append((strikes, offs))
    force = np.column_stack(feet)
    if edge == "saturating":
        force = np.minimum(3 * force, 1)
    if fault == "noise":
        force += rng.normal(0, 0.02, force.shape)
    elif fault == "vibration":
        force += 0.02 * np.sin(2 * np.pi * time[:, None] * [19, 47]).sum(axis=1, keepdims=True)
    elif fault == "drift":
        force += (0.02 * time + 0.1 * np.sin(time / 2))[:, None]
    elif fault == "crosstalk":
        force += 0.04 * force[:, ::-1]
    elif fault == "ringing":
        force = sosfiltfilt(butter(4, 15, fs=rate, output="sos"), force, axis=0)
    return Force(force.astype(np.float32), rate), truth


def plates(path: Path) -> Walked:
    """Return the vertical force of a C3D file's two plates, and the events that its authors marked."""
    import ezc3d

    file = ezc3d.c3d(str(path), extract_forceplat_data=True)
    clock, marked = file["header"]["analogs"], file["parameters"]["EVENT"]
    times = [60, 1] @ marked["TIMES"]["value"] - clock["first_frame"] / clock["frame_rate"]
    contexts = marked.get("CONTEXTS", {}).get("value", [])
    names = [
        context + label for context, label in zip_longest(contexts, marked["LABELS"]["value"], fillvalue="")
    ]
    events = [np.sort(times[np.isin(names, mark)]) for mark in MARKS]
    feet = [plate["force"][np.ptp(plate["force"], axis=1).argmax()] for plate in file["data"]["platform"]]
    force = Force(np.column_stack(feet).astype(np.float32), clock["frame_rate"])
    return force, [(events[0], events[1]), (events[2], events[3])]


def cases(folder: Path) -> Iterator[tuple[str, Walked]]:
    """Yield the real plates, and the exports of the simulated walk that truth-events.csv describes."""
    for name in PLATES:
        yield name, plates(folder / "c3d" / name)
    listed = pd.read_csv(folder / "truth-events.csv").groupby("event")["time"]
    truth = [(listed.get_group(f"{s}HS").to_numpy(), listed.get_group(f"{s}TO").to_numpy()) for s in "LR"]
    for name in "force-heel-transient.csv", "force-negative-with-offset.csv", "baseline.hea":
        (walk,) = read_recording(folder / name)
        assert walk.force
        yield f"{name} (simulated)", (walk.force, truth)


def errors_ms(force: Force, truth: list[Contacts]) -> list[np.ndarray]:
    """Return how late each true heel strike is found, and each toe-off."""
    force, _ = upright(force)
    late: list[list[float]] = [[], []]
    for foot, true in enumerate(truth):
        for kind, found in enumerate(contacts_in(force, foot)):
            apart = 1000 * (np.r_[found, np.inf] - true[kind][:, None])
            late[kind] += [row[np.abs(row).argmin()] for row in apart]
    return [np.array(each) for each in late]


def scores(*walks: Walked) -> dict[str, float]:
    row: dict[str, float] = {}
    kinds = zip(*(errors_ms(*walk) for walk in walks), strict=True)
    for name, late in zip(("strike", "off"), map(np.concatenate, kinds), strict=True):
        found = late[np.abs(late) < 1000 * MATCH_S]
        row |= {f"{name}s": len(late), f"{name}s_missed": len(late) - len(found)}
        row[f"{name}s_on_target_pct"] = 100 * np.mean(np.abs(late) <= TARGET_MS)
        found = found if len(found) else late
        row |= {f"{name}_bias_ms": np.median(found), f"{name}_error_ms": np.median(np.abs(found))}
        row[f"{name}_p95_ms"] = np.percentile(np.abs(found), 95)
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="gaitndd's files")
    parser.add_argument("--cases", type=Path, help="a folder with the files that `cases` reads")
    parser.add_argument("--workspace", help="also compare its champions' labels for the tables and the force")
    parser.add_argument("--output", type=Path, default=RESULTS)
    arguments = parser.parse_args()
    headers = sorted(arguments.folder.glob("*.hea"))
    if not headers:
        parser.error(f"{arguments.folder} holds no .hea file. Get them with `neurogait fetch gaitndd`.")
    table = pd.DataFrame(map(compare, headers)).set_index("record")
    worse_foot = table[["left_stride_error_ms", "right_stride_error_ms"]].max(axis=1)
    over = worse_foot[worse_foot >= TARGET_MS].round(1).to_dict()
    print(f"Stride time within {TARGET_MS} ms on the worse foot: {len(table) - len(over)} of {len(table)}")
    print(f"Over it: {over}")
    print(table[["strides", "missed", "extra"]].sum().to_string())
    print(table.filter(like="_ms").describe(percentiles=[0.5, 0.9]).T.iloc[:, 3:].round(1).to_string())

    rows = {name: scores(walk) for name, walk in cases(arguments.cases)} if arguments.cases else {}
    walks = {key: simulate(*key, seed) for seed, key in enumerate(product(EDGES, FAULTS, RATES_HZ), 1000)}
    for kind in (*EDGES, *FAULTS, *RATES_HZ):
        rows[f"{kind} (simulated)"] = scores(*(walk for key, walk in walks.items() if kind in key))
    events = pd.DataFrame(rows).T.rename_axis("record")
    print(events.round(1).to_string())
    both = pd.concat([table, events]).round(1)
    both.to_csv(arguments.output, float_format="%g", lineterminator="\n")

    for model in ("neurogaitnet", "neurogaitnet-stride") if arguments.workspace else ():
        predictor = Predictor(workspace=arguments.workspace, model=model)
        pairs = [(header, header.with_suffix(".ts")) for header in headers]
        same = sum(len({predictor.predict(path)[0].label for path in pair}) == 1 for pair in pairs)
        print(f"{model} gives the table and the force the same label: {same} of {len(headers)}")


if __name__ == "__main__":
    main()
