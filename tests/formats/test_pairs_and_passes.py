"""A file for each foot, and several passes by one person."""

import numpy as np
import pytest

from formats import exports
from formats.exports import BOTH, EXPECTED, assert_force, assert_strides, read, read_files, zebris
from formats.strides_samples import saved, workbook
from neurogait.core.errors import DataError
from neurogait.formats.reading import read_paths

LEFT, RIGHT = (exports.moticon_steps(side) for side in ("left", "right"))
NAMELESS = {side: zebris(side, "force") for side in ("left", "right")}


@pytest.mark.parametrize(
    "files",
    [
        {"b.csv": zebris("right"), "a.csv": zebris("left")},
        {"P01R.csv": NAMELESS["right"], "P01L.csv": NAMELESS["left"]},
        {"right/R. Smith.csv": NAMELESS["right"], "left/R. Smith.csv": NAMELESS["left"]},
        {"Smith_L_rightFoot.csv": NAMELESS["right"], "Smith_L_leftFoot.csv": NAMELESS["left"]},
        {"walk_RT.csv": NAMELESS["right"], "walk_LT.csv": NAMELESS["left"]},
        {"p1_R_r2.csv": NAMELESS["right"], "p1_L_r2.csv": NAMELESS["left"]},
    ],
)
def test_two_files_of_force_are_one_walk(files):
    (walk,) = read_files(files)
    assert_force(walk)
    assert walk.source == " + ".join(reversed(files))


def test_a_name_in_a_title_row_does_not_outrank_the_side_in_the_file_s_name():
    titled = {f"{side}.csv": [["Patient", "Anna R"], *rows] for side, rows in NAMELESS.items()}
    assert_force(*read_files(titled))


def test_a_folder_of_feet_is_paired_by_name(tmp_path):
    files = {"ann_left": LEFT, "bo_left": LEFT[:30], "cy_left": LEFT, "bo_right": RIGHT, "ann_right": RIGHT}
    paths = [tmp_path / name for name in files]
    for path in paths:
        path.write_bytes(saved(files[path.name]))
    (bo,), (ann,), alone = read_paths(paths, names=list(files))
    assert_strides(ann, 13)
    assert (bo.source, len(bo.strides)) == ("bo_left + bo_right", 29)
    assert "cy_left: holds only the left foot\nGive the right foot's file" in str(alone)


@pytest.mark.parametrize("files", [{"ann_left": LEFT, "bo_right": RIGHT}, {"first": LEFT, "second": RIGHT}])
def test_other_names_are_a_pair_only_on_request(files):
    with pytest.raises(DataError, match="--join"):
        read_files(files)
    (walk,) = read_files(files, join=True)
    assert_strides(walk, 13)
    assert "left foot is read from {!r}, and the right from {!r}".format(*files) in walk.notes[0]


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (zebris("left"), "holds the left foot, as a does"),
        (RIGHT, "the force of one foot, and the footfalls of the other"),
        (
            [*zebris("right")[:4], *([f"{100 + float(t)}", v] for t, v in zebris("right")[4:])],
            "not recorded at the same",
        ),
    ],
)
def test_two_files_that_are_no_pair_are_refused(other, cause):
    with pytest.raises(DataError, match=cause):
        read_files({"a": zebris("left"), "b": other}, join=True)


def passes(rows, clock, way):
    """Three passes of a walk, with the strides between them cut out."""
    header, *rows = rows
    parts = []
    for number, (start, end) in enumerate(WINDOWS):
        shift = {
            "restart": 1 - start,
            "label": 1 - start,
            "pause": 2.0 * number,
            "short turn": -2.3 * number,
        }[way]
        own = [row for row in rows if start < float(row[clock[0]]) < end]
        own = [[f"{float(c) + shift:.4f}" if i in clock else c for i, c in enumerate(row)] for row in own]
        parts.append([[*row, f"T{number}"] if way in ("label", "short turn") else row for row in own])
    return [*header, "trial"] if way in ("label", "short turn") else header, parts


WINDOWS = [
    (exports.LEFT_STRIKES[a] - 0.7, exports.LEFT_STRIKES[b] + 0.05) for a, b in ((1, 9), (13, 22), (26, 38))
]
SHAPES = {
    "strides": (exports.strides(), [0], 0),
    "footfalls": (exports.footfalls(), [1], 0),
    "contacts": (exports.contacts(), [1, 2], 1),
    "events": (exports.events(), [0], 1),
}


@pytest.mark.parametrize("way", ["restart", "label", "pause", "short turn", "files", "sheets"])
@pytest.mark.parametrize("shape", SHAPES)
def test_passes_keep_their_own_strides_and_gain_none(shape, way):
    rows, clock, lost = SHAPES[shape]
    header, parts = passes(rows, clock, "restart" if way in ("files", "sheets") else way)
    each = {f"pass{i}": [header, *part] for i, part in enumerate(parts)}
    if way in ("files", "sheets"):
        (walk,) = read_files(each if way == "files" else {"book": workbook(**each)}, join=True)
    else:
        walk = read([header, *(row for part in parts for row in part)], join=way == "restart")
    kept = np.r_[lost:9, 12 + lost : 22, 25 + lost : 38]
    for name in "left_stride_s", "right_stride_s":
        np.testing.assert_allclose(walk.strides[name], EXPECTED[name][kept], atol=1e-6)
    assert walk.strides["elapsed_s"].is_monotonic_increasing and walk.strides.index.is_unique
    if (shape, way) != ("strides", "pause"):  # a table of strides has nothing to mend then
        assert walk.reading.passes == 3 and "3 passes are joined" in " ".join(walk.notes)


def walked(seed):
    """The contacts of short passes in their order, each on a clock that starts anywhere near zero."""
    rng = np.random.default_rng(seed)
    parts = []
    for _ in range(6):
        count = rng.integers(8, 14)
        strikes = (rng.uniform(0, 2) + np.cumsum(rng.normal(0.55, 0.02, count))).round(3)
        sides = np.roll(["L", "R"] * 7, rng.integers(2))[:count]
        parts.append(list(zip(sides, strikes, (strikes + 0.7).round(3), strict=True)))
    return parts


def as_events(part):
    found = [(at, word, foot) for foot, *times in part for at, word in zip(times, ("HS", "TO"), strict=True)]
    return sorted(found)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("header", "rows_of"), [("foot ic tc", list), ("time event side", as_events)])
def test_short_passes_in_one_file_are_those_passes_read_alone(seed, header, rows_of):
    parts = [exports.text(rows_of(part)) for part in walked(seed)]
    alone = np.concatenate([read([header.split(), *part]).strides["left_stride_s"] for part in parts])
    walk = read([header.split(), *(row for part in parts for row in part)], join=True)
    assert walk.reading.passes == len(parts)
    np.testing.assert_allclose(walk.strides["left_stride_s"], alone)


def test_a_label_that_recurs_begins_a_new_pass():
    header, parts = passes(exports.contacts(), [1, 2], "short turn")
    rows = [row for part in parts for row in part]
    there_and_back = [[*row[:-1], "back" if row[-1] == "T1" else "there"] for row in rows]
    assert read([header, *there_and_back]).strides.equals(read([header, *rows]).strides)


def test_a_pass_without_a_whole_stride_is_left_out_of_a_joined_walk():
    header, *rows = exports.footfalls()
    (walk,) = read_files({"long": [header, *rows], "short": [header, rows[1], rows[6]]}, join=True)
    assert_strides(walk, 7)
    assert walk.notes[-1] == "short has no left stride in which a right one ends, and is left out."


def test_a_count_in_a_note_is_not_taken_for_that_of_all_the_files():
    header, *rows = exports.footfalls()
    files = {name: [header, *part[:10], *part[11:]] for name, part in (("a", rows[:40]), ("b", rows[40:]))}
    (walk,) = read_files(files, join=True)
    assert walk.notes[0].endswith("left out: 1 of 20. That is so in each of 2 files.")


def test_a_stride_that_the_equipment_measured_across_a_seam_is_left_out():
    header, *rows = exports.strides()
    rows = [[*row, str(i // 20)] for i, row in enumerate(rows)]
    rows[20][1] = "2.4"
    assert_strides(read([[*header, "pass"], *rows]), 3, np.arange(40) != 20)


def test_rows_that_were_pasted_twice_are_no_new_pass():
    header, *rows = exports.strides()
    assert not read([header, *rows, *rows], join=True).strides["elapsed_s"].is_monotonic_increasing
    assert_strides(read([*exports.events(), *exports.events()[1:]]), 13)
    with pytest.raises(DataError, match="same pass twice"):
        read([*exports.force(), *exports.force()[1:]], join=True)


@pytest.mark.parametrize("header", [True, False])
def test_force_is_bridged_at_a_short_gap_and_split_at_a_long_one(header):
    names, *rows = exports.force()
    again = [[f"{i / 100}", *row[1:]] for i, row in enumerate(rows[900:])]
    walk = read([names] * header + rows[:250] + rows[253:400] + rows[450:900] + again, join=True)
    assert walk.force.seams == (400, 850)
    np.testing.assert_allclose(walk.force.counts, np.delete(BOTH, range(400, 450), axis=0), atol=5)
    assert [note.split()[:3] for note in walk.notes] == [
        ["The", "walk", "is"],
        ["Lost", "samples", "are"],
        ["3", "passes", "are"],
    ]
