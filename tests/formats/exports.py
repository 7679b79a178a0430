"""One SIMULATED walk, saved in the layouts of gait equipment. Each export is a table of text cells."""

import numpy as np

from formats.strides_samples import saved
from neurogait.core.errors import DataError
from neurogait.formats.mapping import ColumnMap
from neurogait.formats.reading import parse_files

RNG = np.random.default_rng(0)
COUNT = 41
LEFT_STRIKES = (1 + np.cumsum(RNG.normal(1.1, 0.03, COUNT))).round(3)
STRIKES = {"left": LEFT_STRIKES, "right": (LEFT_STRIKES - RNG.normal(0.55, 0.01, COUNT)).round(3)}
OFFS = {side: (times + RNG.normal(0.7, 0.015, COUNT)).round(3) for side, times in STRIKES.items()}
STRIDES = {side: np.diff(times).round(3) for side, times in STRIKES.items()}
STANCES = {side: (OFFS[side] - times)[:-1].round(3) for side, times in STRIKES.items()}
SWINGS = {side: (STRIDES[side] - STANCES[side]).round(3) for side in STRIKES}
DOUBLE = (STANCES["left"] - SWINGS["right"]).round(3)
EXPECTED = {
    "elapsed_s": LEFT_STRIKES[1:],
    **{f"{side}_stride_s": STRIDES[side] for side in STRIKES},
    **{f"{side}_swing_s": SWINGS[side] for side in STRIKES},
    **{f"{side}_stance_s": STANCES[side] for side in STRIKES},
    **{f"{side}_swing_pct": 100 * SWINGS[side] / STRIDES[side] for side in STRIKES},
    **{f"{side}_stance_pct": 100 * STANCES[side] / STRIDES[side] for side in STRIKES},
    "double_support_s": DOUBLE,
    "double_support_pct": 100 * DOUBLE / STRIDES["left"],
}
TURNS = [(i, side) for i in range(COUNT - 1) for side in ("right", "left")]  # the strides, as they end

TIME = np.arange(1200) / 100


def _load(side):
    contact = np.searchsorted(STRIKES[side], TIME, "right") - 1
    share = (TIME - STRIKES[side][contact]) / (OFFS[side] - STRIKES[side])[contact]
    return np.where((share > 0) & (share < 1), 700 * np.abs(np.sin(np.pi * share)) ** 0.7, 0).round(1)


FORCE = {side: _load(side) for side in STRIKES}
BOTH = np.column_stack(list(FORCE.values()))


def text(rows):
    return [
        ["" if cell is None else cell if isinstance(cell, str) else f"{cell:.10g}" for cell in row]
        for row in rows
    ]


def table(columns):
    """The rows of columns that are given as (name, values)."""
    names, values = zip(*(columns.items() if isinstance(columns, dict) else columns), strict=True)
    return text([names, *zip(*values, strict=True)])


def read(rows, columns="", name="walk.csv", join=False):
    """The one walk in some rows, or in a file's bytes."""
    (walk,) = read_files({name: rows}, columns, join)
    return walk


def read_files(files, columns="", join=False):
    contents = [(name, rows if isinstance(rows, bytes) else saved(rows)) for name, rows in files.items()]
    walks = []
    for outcome in parse_files(contents, ColumnMap.parse(columns), join):
        if isinstance(outcome, DataError):
            raise outcome
        walks += outcome
    return walks


def assert_strides(walk, columns, rows=slice(None), atol=1e-6):
    assert len(walk.strides.columns) == columns
    for name, values in walk.strides.items():
        np.testing.assert_allclose(values, EXPECTED[name][rows], atol=atol * (100 if "pct" in name else 1))


def assert_force(walk, atol=0.01):
    assert (walk.force.sampling_rate_hz, walk.force.seams) == (100, ())
    np.testing.assert_allclose(walk.force.counts, BOTH, atol=atol)


def strides():
    return table({"time": LEFT_STRIKES[1:], "left_stride": STRIDES["left"], "right_stride": STRIDES["right"]})


def footfalls(start=False):
    """A row for each footfall, whose time is that at which its stride ends, or else starts."""
    rows = [
        [side[0].upper(), STRIKES[side][i + (not start)], STRIDES[side][i], SWINGS[side][i], STANCES[side][i]]
        for i, side in TURNS
    ]
    return text([["foot", "time", "stride_time", "swing_time", "stance_time"], *rows])


def alternating():
    rows = [
        [STRIKES[side][i + 1], *(STRIDES[s][i] if s == side else None for s in STRIKES)] for i, side in TURNS
    ]
    return text([["time", "left_stride", "right_stride"], *rows])


def optogait():
    """A row's stride and swing end at its footfall. Its stance and double support begin there."""
    names = [
        "",
        "#",
        "L/R",
        "Split",
        "Stride",
        "StrideTime\\Cycle",
        "TStance",
        "TSwing",
        "TotalDoubleSupport",
    ]
    rows = [[0, "External trigger", "START", *[None] * 6]]
    for i, side in [(i, side) for i in range(COUNT) for side in ("right", "left")]:
        stride, swing = (values[side][i - 1] if i else None for values in (STRIDES, SWINGS))
        stance, double = (own[i] if i < COUNT - 1 else None for own in (STANCES[side], DOUBLE))
        rows.append(
            [
                len(rows),
                len(rows),
                side[0].upper(),
                STRIKES[side][i],
                130 + i % 7,
                stride,
                stance,
                swing,
                double,
            ]
        )
    return text([names, *rows, [len(rows), "No step", None, 47, 131, *[None] * 4]])


def vicon():
    about = [["Gait Cycle Parameters"], ["100"], ["Subject", "Context", "Name", "Value", "Units"]]
    about += [
        ["Ann", side, name, "1.1", "s"]
        for side in ("Left", "Right")
        for name in ("Stride Time", "Foot Off", "Step Time")
    ]
    found = sorted(events(("Foot Strike", "Foot Off"))[1:], key=lambda row: row[1:])
    marked = [["Ann", side.title(), name, at, "The instant it happens"] for at, name, side in found]
    markers = [
        ["Trajectories"],
        ["100"],
        ["Frame", "Sub Frame", *"XYZ" * 99],
        *([str(i), *["2.5"] * 298] for i in range(9)),
    ]
    names = ["Subject", "Context", "Name", "Time (s)", "Description"]
    return [
        *about,
        [],
        ["Events"],
        ["100"],
        names,
        ["Ann", "General", "Event", "0.5", ""],
        *marked,
        [],
        *markers,
    ]


def pedar():
    numbers = ",".join(map(str, range(1, 100)))
    about = [
        ["file name:  walk.sol", "date/time  01.02.26 10.00"],
        ["pressure values in  kPa"],
        [],
        ["mask definition: "],
    ]
    header, *rows = table({"time[secs]": TIME} | sensors(99))
    return [*about, [f"left insole: {numbers}"], [], [header[0], *(name[1:] for name in header[1:])], *rows]


def moticon_steps(side):
    phases = {"Stance (s)": STANCES[side], "Swing (s)": SWINGS[side], "Double support (s)": DOUBLE}
    events = {"Initial contact (s)": STRIKES[side][:-1], "Toe off (s)": OFFS[side][:-1]}
    return table(events | phases | {"Stride time (s)": STRIDES[side]})


def contacts(scale=1):
    rows = [[s[0].upper(), STRIKES[s][i] * scale, OFFS[s][i] * scale] for i in range(COUNT) for s in STRIKES]
    return text([["foot", "ic", "tc"], *rows])


def gaitmap(rate):
    """A row for each stride from one rest of the foot to the next, so its toe-off precedes its strike."""
    rows = []
    for side in STRIKES:
        for i in range(COUNT - 1):
            before, off, strike = (
                rate * at for at in (STRIKES[side][i], OFFS[side][i], STRIKES[side][i + 1])
            )
            rest = before + 0.3 * rate
            rows.append([len(rows), f"{side}_sensor", rest, strike + 0.3 * rate, strike, off, rest, before])
    return text([["s_id", "foot", "start", "end", "ic", "tc", "min_vel", "pre_ic"], *rows])


def events(words=("heel strike", "toe off")):
    found = [
        (at, word, side)
        for word, times in zip(words, (STRIKES, OFFS), strict=True)
        for side in times
        for at in times[side]
    ]
    return text([["time", "event", "side"], *sorted(found)])


def force():
    return table({"time": TIME, "left_force": FORCE["left"], "right_force": FORCE["right"]})


def sensors(count, name="{letter}{number}"):
    """Columns that share each foot's force, from the heel to the toes."""
    columns = {}
    for side, load in FORCE.items():
        shares = 1.2 + np.sin(TIME[:, None] * 5.7 + np.arange(count))
        for number, share in enumerate((shares / shares.sum(axis=1, keepdims=True)).T, 1):
            columns[name.format(side=side, letter=side[0].upper(), number=number)] = (load * share).round(4)
    return columns


def moticon_text():
    columns = {"# time": TIME} | {k: v / 9 for k, v in sensors(16, "{side} pressure {number}[N/cm²]").items()}
    for side, load in FORCE.items():
        columns |= {f"{side} acceleration Z[g]": np.sin(TIME), f"{side} total force[N]": load}
        columns[f"{side} center of pressure X[-0.5...+0.5]"] = load / 2000
    return [["# Start time: 01.02.2020 10:00"], ["# Sensor insoles: SN1, SN2"], *table(columns)]


def loadsol(first="left"):
    order = sorted(FORCE, reverse=first == "right")
    columns = [column for side in order for column in (("Time[secs]", TIME), ("Force[N]", FORCE[side]))]
    ids = [cell for n, side in enumerate(order) for cell in ("", f"AB12{n}-{side[0].upper()}")]
    return [["walk01"], ["comment"], [*ids, ""], *([*row, ""] for row in table(columns))]


def zebris(side, name=None):
    about = [["type", "name", "time_units", "begin_time", "frequency", "count", "units"]]
    about.append(["signal", name or side, "s", "0.000", "100", str(len(TIME)), "N"])
    return [*about, [], *table({"time": TIME, "value": [value or None for value in FORCE[side]]})]


def axes(up="y", sign=1, name="{side}_foot_force_v{axis}"):
    columns = {"time": TIME}
    for side, load in FORCE.items():
        level = iter([0.2 * load * np.sin(5.7 * TIME), 0.06 * load])
        for axis in "xyz":
            columns[name.format(side=side, axis=axis)] = (sign * load if axis == up else next(level)).round(2)
        columns |= {f"{side}_foot_force_px": load / 999, f"{side}_foot_torque_y": load / 90}
    return table(columns)


def opensim():
    return [
        ["walk_grf.mot"],
        ["version=1"],
        [f"nRows={len(TIME)}"],
        ["inDegrees=yes"],
        ["endheader"],
        *axes(),
    ]
