"""Each shape that equipment saves gives the walk that it was built from."""

import io

import numpy as np
import pandas as pd
import pytest

from formats import exports
from formats.exports import FORCE, OFFS, STRIDES, STRIKES, TIME, assert_force, assert_strides, read, table
from formats.strides_samples import pick, saved
from neurogait.core.errors import DataError
from neurogait.formats.mapping import ColumnMap
from neurogait.formats.tables.table_format import frame_recording


def named(rows, *names):
    return [list(names), *rows[1:]]


def in_ms(rows, columns):
    return [
        rows[0],
        *([f"{1000 * float(c):.6g}" if i in columns else c for i, c in enumerate(r)] for r in rows[1:]),
    ]


def flagged(events):
    kinds = [(side, event) for side in STRIKES for event in ("heel strike", "toe off")]
    rows = [[time, *(str(int(kind == (side, event))) for kind in kinds)] for time, event, side in events[1:]]
    return [["time", *map(" ".join, kinds)], *rows]


FOOTFALLS, EVENTS = exports.footfalls(), exports.events()
LABELLED = [
    [time, f"{side[0]}{''.join(w[0] for w in event.split())}".upper()] for time, event, side in EVENTS[1:]
]
SUMMARY = [["Test", "Velocity", "Cycle Time(sec) L", "Cycle Time(sec) R"], ["1", "120.5", "1.1", "1.1"]]
STEPS = {
    "a column for the side": (FOOTFALLS, 7),
    "strides that follow their footfall": (exports.footfalls(start=True), 7),
    "one foot after the other": ([FOOTFALLS[0], *sorted(FOOTFALLS[1:], key=lambda row: row[0])], 7),
    "newest first": ([FOOTFALLS[0], *FOOTFALLS[:0:-1]], 7),
    "milliseconds": (in_ms(FOOTFALLS, {1, 2, 3, 4}), 7),
    "a bare stride that is a time": (pick(named(FOOTFALLS, "Side", "Time", "Stride"), range(3)), 3),
    "alternating blanks": (exports.alternating(), 3),
    "statistics below the footfalls": (
        [*FOOTFALLS, *([w, "20", "1.1", "0.4", "0.7"] for w in ("Mean", "SD"))],
        7,
    ),
    "a time that is one step's": (
        [[*row, "Time" if i == 0 else f"0.5{i * 7 % 10}"] for i, row in enumerate(exports.optogait())],
        13,
    ),
    "a clock for each foot": (
        table(
            {
                f"{s} {what}": v[s][-40:]
                for s in STRIKES
                for what, v in (("time", STRIKES), ("stride", STRIDES))
            }
        ),
        3,
    ),
    "contacts": (exports.contacts(), 13),
    "contacts in milliseconds": (named(exports.contacts(1000), "foot", "IC [ms]", "TO [ms]"), 13),
    "a side and a time": (pick(FOOTFALLS[:1] + exports.contacts()[1:], [0, 1]), 3),
    "under a table about the walk": (
        [["subject", "time", "side", "load"], ["Ann", "12", "L", "70"], *EVENTS],
        13,
    ),
    "heel strikes alone": (pick(exports.contacts(), [0, 1]), 3),
    "a column for each event": (
        table({f"{s[0].upper()}{e}": v[s] for s in STRIKES for e, v in (("HS", STRIKES), ("TO", OFFS))}),
        13,
    ),
    "events with a side": (EVENTS, 13),
    "heel contacts": (named(exports.events(("HC", "TO")), "time", "GaitEvent", "side"), 13),
    "FC beside IC": (exports.events(("IC", "FC")), 13),
    "FC beside IC, as columns": (named(exports.contacts(), "foot", "ic", "fc"), 13),
    "FC beside IC and a toe-off": ([*exports.events(("IC", "TO")), ["1.7", "FC", "right"]], 13),
    "FC beside IC, with units": (named(exports.contacts(), "foot", "IC [s]", "FC [s]"), 13),
    "FC beside a column of toe-offs": (
        named(pick(exports.contacts(), [0, 1, 1, 2]), "foot", "IC (s)", "FC (s)", "TO (s)"),
        13,
    ),
    "a walkway's names with a time": (named(exports.strides(), "time", *SUMMARY[0][2:]), 3),
    "events as flags": (flagged(EVENTS), 13),
    "events as Vicon names them": (
        named(exports.events(("Foot Strike", "Foot Off")), "Time (s)", "Name", "Context"),
        13,
    ),
    "events that name the foot": ([["time", "label"], ["0.5", "start"], *LABELLED], 13),
    "names with one start": (named(exports.strides(), "PD_Time_(s)", "PD_Left_Stride", "PD_Right_Stride"), 3),
    "names with one end": (named(exports.strides(), "time.p07", "left stride.p07", "right stride.p07"), 3),
}


@pytest.mark.parametrize("shape", STEPS)
def test_footfalls_and_events(shape):
    rows, columns = STEPS[shape]
    assert_strides(read(rows), columns)


def test_a_stride_that_is_a_length_is_ignored():
    rows = [["foot", "time", "stride"], *([*row[:2], f"{1.05 * float(row[2]):.2f}"] for row in FOOTFALLS[1:])]
    walk = read(rows)
    assert_strides(walk, 3, slice(1, None))
    assert walk.notes[-1] == "These columns are ignored: 'stride'."


def test_one_phase_of_double_support_is_not_taken_for_both():
    rows = exports.optogait()
    walk = read([*rows[:2], *([*row[:-1], row[-1] and f"{float(row[-1]) / 2}"] for row in rows[2:])])
    assert_strides(walk, 13)
    assert "worked out from swing and stance" in walk.notes[-1]


@pytest.mark.parametrize("rate", [204.8, 500])
@pytest.mark.parametrize("export", [exports.gaitmap, exports.contacts])
def test_samples_need_their_rate(export, rate):
    with pytest.raises(DataError, match=r"(?s)'ic' counts samples.*--columns rate=RATE"):
        read(export(rate))
    walk = read(export(rate), f"rate={rate}")
    assert_strides(walk, 13)
    assert walk.reading.rate_hz == rate and f"samples at {rate:g} Hz" in " ".join(walk.notes)


def test_a_missing_footfall_costs_only_its_own_row():
    walk = read([row for i, row in enumerate(FOOTFALLS) if i != 21])
    assert_strides(walk, 7, np.arange(40) != 10)
    assert "left out: 1 of 40" in walk.notes[0]


GROUPED = exports.axes("z", name="F{axis}{side}")[1:]
FORCES = {
    "joined names": named(exports.force(), "Time", "LTotalForce", "RTotalForce"),
    "units in the names": named(exports.force(), "Time [s]", "Left GRF (%BW)", "Right GRF (%BW)"),
    "2 sensors": table({"time": TIME} | exports.sensors(2)),
    "12 sensors": table({"time": TIME} | exports.sensors(12)),
    "99 sensors": table({"time": TIME} | exports.sensors(99, "{side}_pressure_{number:02}[kPa]")),
    "sensors that are numbered through": named(
        table({"t": TIME} | exports.sensors(2)), "t", "L1", "L2", "R3", "R4"
    ),
    "sensors by their place": named(
        table({"t": TIME} | exports.sensors(2)), "t", "L heel", "L toe", "R heel", "R toe"
    ),
    "loadsol, right first": saved(exports.loadsol("right"), "\t"),
    "loadsol, with a column of both feet behind": [
        [*row, cell]
        for row, cell in zip(
            exports.loadsol()[2:], ["Both", "Total", *map(str, sum(FORCE.values()))], strict=True
        )
    ],
    "loadsol, right first, under a title that Pedar has too": [["sensor type: x"], *exports.loadsol("right")],
    "an axis that points down": exports.axes("z", -1, "F{axis}_{side}"),
    "a vertical force that points down": table(
        {"time": TIME} | {f"{side} vertical force": -load for side, load in FORCE.items()}
    ),
    "feet above the axes": [
        ["", "", "Left", "", "", "Right", ""],
        ["time", *["Fx", "Fy", "Fz"] * 2],
        *pick(GROUPED, [0, 1, 2, 3, 6, 7, 8]),
    ],
    "feet below the names": [["time", "force", ""], ["", "left", "right"], *exports.force()[1:]],
    "blanks in the swing": [
        [cell if i == 0 or cell != "0" else "" for i, cell in enumerate(r)] for r in exports.force()
    ],
    "blanks in each sensor's swing": table(
        {"time": TIME} | {k: [x or None for x in v] for k, v in exports.sensors(3).items()}
    ),
    "a row for each foot": [
        ["time", "foot", "force"],
        *exports.text([t, s, FORCE[s][i]] for i, t in enumerate(TIME) for s in FORCE),
    ],
    "feet on alternate rows": [
        exports.force()[0],
        *(row for t, left, right in exports.force()[1:] for row in ([t, left, ""], [t, "", right])),
    ],
    "markers": [exports.force()[0], ["START"], ["Trial", "1"], *exports.force()[1:], ["END", "", ""]],
    "microseconds": table(
        {"time_us": TIME * 1e6, "left_force": FORCE["left"], "right_force": FORCE["right"]}
    ),
}


@pytest.mark.parametrize("shape", FORCES)
def test_force(shape):
    assert_force(read(FORCES[shape]))


def test_a_frame_with_two_rows_of_names_or_with_footfalls():
    frame = pd.read_csv(
        io.BytesIO(saved([["time", "left", "right"], ["", "force", "force"], *exports.force()[1:]])),
        header=[0, 1],
    )
    assert_force(*frame_recording(frame, "frame"))
    frame = pd.read_csv(io.BytesIO(saved(exports.gaitmap(100))))
    assert_strides(*frame_recording(frame, "frame", ColumnMap(rate_hz=100)), 13)


@pytest.mark.parametrize("name", ["a", "Fz"])
def test_counts_that_peak_at_zero_keep_their_sign(name):
    loads = [load * (1 + 0.1 * np.sin(TIME)) for load in FORCE.values()]
    counts = {f"{name}{n}": load - np.percentile(load, 95) for n, load in enumerate(loads, 1)}
    walk = read(table({"time": TIME} | counts), f"{name}1=left_force,{name}2=right_force")
    np.testing.assert_allclose(walk.force.counts.T, list(counts.values()), atol=0.01)


def test_a_mapped_axis_that_points_down_is_reversed():
    rows = table({"time": TIME, "Fz1": -FORCE["left"], "Fz2": -FORCE["right"]})
    assert_force(read(rows, "Fz1=left_force,Fz2=right_force"))


def test_feet_on_clocks_of_their_own_meet_in_time():
    late = slice(150, None)
    right = {
        "right time": TIME[late] + 0.004,
        "right force": np.interp(TIME[late] + 0.004, TIME, FORCE["right"]),
    }
    right = {name: [*values, *[None] * 150] for name, values in right.items()}
    walk = read(table({"left time": TIME, "left force": FORCE["left"]} | right))
    np.testing.assert_array_equal(walk.force.counts[:, 0], FORCE["left"][151:].astype(np.float32))
    assert np.abs(walk.force.counts[:, 1] - FORCE["right"][151:]).mean() < 1
    assert walk.notes == ("1.51 s in which only one foot was recorded are left out.",)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (SUMMARY, "line 1: is a summary with a row for each whole test, and holds no walk"),
        ([SUMMARY[0], *SUMMARY[1:] * 40], "is a summary"),
        (
            [
                ["", "A-L", "", "A-R", "", "B-L", "", "B-R"],
                *pick(exports.loadsol()[3:], [0, 1, 2, 3, 2, 3, 0, 1]),
            ],
            "several columns for left force",
        ),
        ([*FOOTFALLS, ["B", "20", "1.1", "0.4", "0.7"]], "line 82: column 'foot' holds 'B'"),
        (
            named(FOOTFALLS, "foot", "time", "swing_time", "x", "stride_time"),
            "not the times from one footfall",
        ),
        ([row for row in FOOTFALLS if row[0] != "R"], "holds only the left foot"),
        ([*EVENTS[:9], ["soon", *EVENTS[9][1:]], *EVENTS[10:]], "line 10: column 'time' holds 'soon'"),
        ([exports.alternating()[0], ["2l.4", "", "1.06"], *exports.alternating()[1:]], "holds '2l.4'"),
        (pick(exports.axes(), [0, 1, 3, 6, 8]), "which axis of the left force is vertical"),
        (pick(FORCES["12 sensors"], range(24)), "no column for right sensor 12"),
        (
            [["Patient", "Anna R", "Tester", "Bob L"], *exports.loadsol()[3:]],
            "(?s)line 2: .*--columns",
        ),
        (
            named(exports.force(), "time", "Force 1", "Force 2"),
            "does not say whose each is: 'Force 1', 'Force 2'",
        ),
    ],
)
def test_a_refusal_gives_the_true_cause(rows, cause):
    with pytest.raises(DataError, match=cause):
        read(rows)


def test_ids_that_differ_in_case_or_spaces_are_one_person():
    header, *rows = exports.strides()
    walk = read([[*header, "subject"], *([*row, ("P 01", "p01")[i % 2]] for i, row in enumerate(rows))])
    assert_strides(walk, 3)
    assert (walk.subject, walk.notes[0][:16]) == ("P 01", "'P 01' and 'p01'")
