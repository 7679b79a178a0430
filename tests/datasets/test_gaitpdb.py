"""The readers of gaitpdb's layout, and the cache of parsed walks."""

import csv
import shutil
from operator import attrgetter

import numpy as np
import pytest

from neurogait.core.errors import DataError
from neurogait.core.files import read_arrays
from neurogait.data.cohort import Cohort, Subject, Walk
from neurogait.data.force import Force
from neurogait.datasets.gaitpdb.reader import read_contents, read_people, subjects_of
from neurogait.datasets.gaitpdb.walks import open_cache, read_insoles
from simulated_gaitpdb import HEADINGS, walk_table, write_gaitpdb, write_walk

PEOPLE = [
    f"{HEADINGS}   ",
    "GaPt03 Ga 1 3 2 82 1.45 NaN 2.5 20 10 36.3 NaN  ",
    "JuCo07 Ju 2 7 1 62 160 58 NaN 2 2 8.3 1.33",
    "GaCo01 Ga 2 1 1 66 1.80 83 0.0 NaN 0 NaN 1.07     ",
    "               ",
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_gaitpdb(tmp_path_factory.mktemp("gaitpdb") / "sim", people_per_group=1, walk_s=8)


def people(folder, lines, delimiter="\t", encoding="utf-8"):
    (folder / "demographics.txt").write_bytes("\r\n".join(lines).replace(" ", delimiter).encode(encoding))
    return read_people(folder)


def same(a, b):
    signals = np.array_equal(a.force.counts, b.force.counts) and np.array_equal(
        a.force.sensors, b.force.sensors
    )
    return signals and a.strides.equals(b.strides)


def test_walks_hold_what_the_text_says(folder):
    subjects, walks, problems = attrgetter("subjects", "walks", "problems")(read_contents(folder))
    assert problems == []
    assert [s.id for s in subjects] == ["GaCo01", "GaPt01"]
    assert [w.subject for w in walks] == ["GaCo01", "GaPt01", "GaPt01"]
    for walk in walks:
        rows = csv.reader((folder.parent / walk.source).read_text().splitlines(), delimiter="\t")
        expected = np.array([[float(cell) for cell in row] for row in rows], dtype=np.float32)
        assert np.array_equal(np.c_[walk.force.sensors, walk.force.counts], expected[:, 1:])
        assert walk.fingerprint() == Walk.from_force("upload", walk.force).fingerprint()


@pytest.mark.parametrize(("delimiter", "encoding"), [("\t", "utf-8"), (";", "utf-16"), (",", "utf-8-sig")])
def test_the_published_defects_of_the_table_are_repaired(tmp_path, delimiter, encoding):
    table, problems = people(tmp_path, PEOPLE, delimiter, encoding)
    assert problems == []
    assert table["height_m"].to_dict() == {2: 1.45, 3: 1.6, 4: 1.8}
    assert list(subjects_of(table, "d").values()) == [
        Subject("GaPt03", "parkinson", "d", 82, "f", 2.5, study="Ga", updrs=20),
        Subject("JuCo07", "control", "d", 62, "m", None, study="Ju", updrs=2),
        Subject("GaCo01", "control", "d", 66, "m", None, study="Ga", updrs=None),
    ]


def test_numbers_may_be_spelled_as_a_spreadsheet_saves_them(tmp_path):
    expected, _ = people(tmp_path, PEOPLE)
    found, problems = people(
        tmp_path, [line.replace("Ju 2", "Ju 2.0").replace(".", ",") for line in PEOPLE], ";"
    )
    assert problems == []
    assert found.equals(expected)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Ju 2", "Ju 3", "line 3: Group is '3', not 1 (Parkinson) or 2 (control)"),
        ("7 1 62", "7 m 62", "line 3: Gender is 'm'"),
        ("62", "inf", "line 3: Age is 'inf', not a number"),
        ("JuCo07", "GaPt03", "line 3: ID is 'GaPt03', which an earlier row describes"),
    ],
)
def test_a_bad_cell_is_named(tmp_path, old, new, message):
    _, [problem] = people(tmp_path, [line.replace(old, new) for line in PEOPLE])
    assert message in str(problem)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            [PEOPLE[0].replace("UPDRS ", "Score "), PEOPLE[1]],
            "line 1: must have each of these headings once: UPDRS",
        ),
        ([PEOPLE[0], PEOPLE[2].replace(" 62", "")], "line 2: has 12 cells under 13 headings"),
        ([PEOPLE[0], PEOPLE[-1]], "has no rows"),
    ],
)
def test_a_misshapen_table_is_refused(tmp_path, lines, message):
    with pytest.raises(DataError, match=message):
        people(tmp_path, lines)


@pytest.mark.parametrize(
    "saved",
    [lambda text: text.encode("utf-16"), lambda text: text.replace("\t", ";").replace(".", ",").encode()],
)
def test_a_walk_that_was_saved_again_reads_the_same(folder, tmp_path, saved):
    (tmp_path / "w.txt").write_bytes(saved((folder / "GaCo01_01.txt").read_text()))
    assert same(read_insoles(tmp_path, "w.txt"), read_insoles(folder, "GaCo01_01.txt"))


@pytest.mark.parametrize("seed", range(6))
def test_a_damaged_cell_is_named_wherever_it_is(tmp_path, seed):
    rng = np.random.default_rng(seed)
    rows = [["1.5"] * 19 for _ in range(40)]
    line, column, cell = rng.integers(40), rng.integers(19), ["NaN", "inf", "1e99", "x", "", "1.2.3"][seed]
    rows[line][column] = cell
    (tmp_path / "w.txt").write_text("\n" * (seed % 2) + "".join("\t".join(row) + "\n" for row in rows))
    with pytest.raises(DataError) as caught:
        read_insoles(tmp_path, "w.txt")
    assert (caught.value.line, caught.value.cause) == (
        line + 1 + seed % 2,
        f"column {column + 1} is {cell!r}, not a finite number",
    )


def test_every_unreadable_walk_is_reported(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "lab", ignore=shutil.ignore_patterns("S*"))
    (copy / "GaCo01_01.txt").write_text("0\t1\t2\n")
    (copy / "GaPt01_01.txt").write_text("")
    (copy / "GaPt01_02.txt").rename(copy / "GaPt09_01.txt")
    assert [str(problem).splitlines()[0] for problem in read_contents(copy).problems] == [
        "lab/GaCo01_01.txt, line 1: has 3 columns, not 19",
        "lab/GaPt01_01.txt: is empty",
        "lab/GaPt09_01.txt: is a walk of GaPt09, who has no row",
    ]


def test_the_cache_is_reused_and_mended(folder, tmp_path):
    parsed = read_contents(folder, tmp_path).walks
    intact, torn, altered = files = sorted(tmp_path.rglob("*.safetensors"))
    contents, inode = [file.read_bytes() for file in files], intact.stat().st_ino
    torn.write_bytes(contents[1][:-9])
    altered.write_bytes(contents[2][:-9] + bytes([contents[2][-9] ^ 1]) + contents[2][-8:])
    assert all(map(same, read_contents(folder, tmp_path).walks, parsed))
    assert [file.read_bytes() for file in files] == contents
    assert intact.stat().st_ino == inode


def test_the_cache_follows_content_and_code(tmp_path):
    older = tmp_path / "gaitpdb" / "older-code"
    older.mkdir(parents=True)
    parsed = open_cache(tmp_path)
    assert not older.exists()
    for seed in (1, 2):
        write_walk(tmp_path / "w.txt", walk_table("control", seed, 5))
        assert same(read_insoles(tmp_path, "w.txt", parsed), read_insoles(tmp_path, "w.txt"))


def test_a_cache_that_cannot_be_written_costs_only_time(folder, tmp_path):
    (tmp_path / "file").touch()
    assert len(read_contents(folder, tmp_path / "file").walks) == 3


def test_a_cohort_keeps_sensors_exactly_in_16_bits(folder, tmp_path):
    subjects, walks = attrgetter("subjects", "walks")(read_contents(folder))
    Cohort(tuple(subjects), tuple(walks)).save(tmp_path / "cohort")
    found = Cohort.load(tmp_path / "cohort")
    assert found.subjects == tuple(subjects)
    assert all(map(same, found.walks, walks))
    assert [w.fingerprint() for w in found.walks] == [w.force.fingerprint() for w in walks]
    assert read_arrays(tmp_path / "cohort")[0]["0/sensors"].dtype == np.int16


@pytest.mark.parametrize(("value", "stored"), [(0.11, np.int16), (0.12, np.float32), (3604.48, np.float32)])
def test_packing_loses_nothing(value, stored):
    steps = [float(f"{0.11 * k:.2f}") for k in range(2**15 - 2)]
    counts = np.array([*steps, value, np.nan], dtype=np.float32).reshape(-1, 2)
    arrays, about = Force(counts, 100.0).packed()
    assert arrays["force"].dtype == stored
    assert np.array_equal(Force.unpacked(arrays, about).counts, counts, equal_nan=True)
