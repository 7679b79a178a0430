"""A user's WFDB records, on disk and in memory."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from formats.strides_samples import parse_recording
from neurogait.core.errors import DataError
from neurogait.data.force import Force
from neurogait.datasets.simulated.writer import (
    encode_record,
    force_text,
    simulate_force,
    simulate_strides,
    strides_text,
)
from neurogait.formats.mapping import ColumnMap
from neurogait.formats.reading import parse_files, read_recording

BITS = {16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12}

STORED = simulate_force("als", 0, 5).counts.astype(int)[:-1]  # an odd length ends in half a byte
STORED[3, 1] = -2048
COUNTS = np.where(STORED == -2048, np.nan, STORED)
FILES = encode_record("walk", STORED, 300, 1000)
HEADER = FILES["walk.hea"].decode()


@pytest.fixture
def folder(tmp_path):
    for name, content in FILES.items():
        (tmp_path / name).write_bytes(content)
    return tmp_path


def parsed(header=HEADER, files=FILES):
    (walk,) = parse_recording(header.encode(), "walk.hea", files)
    return walk


@pytest.mark.parametrize("form", BITS)
def test_every_format_reads_as_in_the_wfdb_package(tmp_path, form):
    with warnings.catch_warnings(action="ignore"):
        import wfdb

    (tmp_path / "r.dat").write_bytes(np.random.default_rng(form).bytes(5 + 3 * 400 * BITS[form] // 8))
    lines = [f"r.dat {form}+5 200 12 0 0 0 0 {label}" for label in ("right foot", "pulse", "left foot")]
    (tmp_path / "r.hea").write_text("\n".join(["r 3 128.5 400", *lines, ""]))
    reference = wfdb.rdrecord(str(tmp_path / "r"), physical=False)
    sums = reference.d_signal.astype(np.int64).sum(axis=0) % 2**16
    lines = [line.replace("0 0 0 0", f"0 0 {total} 0") for line, total in zip(lines, sums, strict=True)]
    (tmp_path / "r.hea").write_text("\n".join(["r 3 128.5 400", *lines, ""]))

    (walk,) = read_recording(tmp_path / "r.hea")
    assert walk.force.sampling_rate_hz == 128.5
    np.testing.assert_allclose(walk.force.counts, 200 * reference.dac()[:, [2, 0]], rtol=1e-6)


@pytest.mark.parametrize("named", ["walk.hea", "walk.let", "walk.rit", "walk"])
def test_any_of_its_names_finds_a_record(folder, named):
    (walk,) = read_recording(folder / named)
    assert (walk.source, walk.strides.empty, walk.notes) == (str(folder / "walk.hea"), True, ())
    np.testing.assert_array_equal(walk.force.counts, COUNTS)


def test_memory_and_a_table_give_the_same_force():
    others = {name.upper(): content for name, content in FILES.items() if name != "walk.let"}
    walks = [
        parsed(),
        parsed("\ufeff# A remark\n" + HEADER.replace(f" {len(STORED)}\r", "\r")),
        *parse_recording(FILES["walk.let"], "walk.let", others),
        *parse_recording(FILES["walk.hea"], "upload", FILES),
        *parse_recording(force_text(Force(COUNTS, 300)).encode(), "walk.csv"),
    ]
    for walk in walks:
        assert walk.force.sampling_rate_hz == 300
        np.testing.assert_array_equal(walk.force.counts, COUNTS)


@pytest.mark.parametrize("name", ["walk.ts", "walk.dat"])
def test_a_stride_table_beside_a_header_stays_strides(folder, name):
    (folder / name).write_text(strides_text(simulate_strides("als", 0, 30)))
    (walk,) = read_recording(folder / name)
    assert (walk.force, walk.strides.shape[1]) == (None, 13)


def test_unnamed_feet_are_taken_in_order_with_a_note_and_a_gain_has_a_sign():
    files = {"a.dat": FILES["walk.let"], "b.dat": FILES["walk.rit"]}
    walk = parsed("walk 2 300\na.dat 212\nb.dat 212 -200\n", files)
    np.testing.assert_array_equal(walk.force.counts, COUNTS)
    assert "first signal is read as the left" in walk.notes[0] and "right foot falls" in walk.notes[1]


def test_described_signals_are_no_feet_until_the_user_says_so():
    header = HEADER.replace("left-foot", "belt 2").replace("right-foot", "belt 1")
    files = {"a.dat": FILES["walk.let"], "b.dat": FILES["walk.rit"]}
    header = header.replace("walk.let", "a.dat").replace("walk.rit", "b.dat")
    with pytest.raises(DataError, match=r"(?s)'belt 2'.*'belt 1'.*NAME=left_force"):
        parsed(header, files)
    mapping = ColumnMap.parse("belt 1=right_force,belt 2=left_force")
    ((walk,),) = parse_files([("walk.hea", header.encode()), *files.items()], mapping)
    np.testing.assert_array_equal(walk.force.counts, COUNTS)


def test_the_baseline_is_no_load():
    np.testing.assert_array_equal(
        parsed(HEADER.replace(" 1000 ", " 1000(-500)/N ")).force.counts, COUNTS + 500
    )


def test_among_several_files_a_record_counts_once_even_if_its_header_is_faulty():
    table = strides_text(simulate_strides("als", 0, 30)).encode()
    files = [*FILES.items(), ("bad.let", b"\0"), ("BAD.hea", b"\n"), ("walk.csv", table)]
    record, fault, strides = parse_files(files)
    assert (record[0].source, str(fault.file), strides[0].source) == ("walk.hea", "BAD.hea", "walk.csv")


BAD_HEADERS = {
    "empty": ("\n", "is empty", None),
    "no rate": (HEADER.replace(f" 300 {len(STORED)}", ""), "sampling rate", 1),
    "cut off": (HEADER.partition("walk.rit")[0], "announces 2 signals, but describes 1", 1),
    "one signal": ("walk 1 300\nwalk.let 212\n", "a signal for each foot", 1),
    "too long": (HEADER.replace(str(len(STORED)), "5000001"), "limit of 5,000,000 samples", None),
    "parent": (HEADER.replace("walk.rit", "../walk.rit"), "header's own folder", 3),
    "windows": (HEADER.replace("walk.let", "C:\\walk.let"), "header's own folder", 2),
    "missing": (HEADER.replace("walk.rit", "gone.rit"), "'gone.rit' is missing", 3),
    "long name": (HEADER.replace("walk.rit", "a" * 300), "is missing", 3),
    "format": (HEADER.replace("rit 212", "rit 999"), "not in the format that the header gives", 3),
    "frames": (HEADER.replace("rit 212", "rit 212x2"), "several samples in a frame", 3),
    "two left feet": (HEADER.replace("right-foot", "left-heel"), "which of its signals are the left", 2),
}


@pytest.mark.parametrize(("header", "cause", "line"), BAD_HEADERS.values(), ids=BAD_HEADERS)
def test_a_faulty_header_is_named_with_its_line(folder, header, cause, line):
    (folder / "walk.hea").write_text(header)
    for read in (lambda: parsed(header), lambda: read_recording(folder / "walk", "walk")):
        with pytest.raises(DataError, match=cause) as caught:
            read()
        assert (caught.value.file, caught.value.line) == ("walk.hea", line)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (FILES["walk.rit"][:300], "is truncated"),
        (FILES["walk.let"], "differs from its checksum"),
    ],
    ids=["empty", "truncated", "edited"],
)
def test_a_damaged_signal_is_named(content, cause):
    with pytest.raises(DataError, match=f"walk.hea, line 3: the signal file 'walk.rit' {cause}"):
        parsed(files=FILES | {"walk.rit": content})


def test_a_signal_alone_asks_for_its_header(folder):
    (folder / "walk.hea").unlink()
    with pytest.raises(DataError, match="no header that names it"):
        read_recording(folder / "walk.let")


@settings(derandomize=True, database=None, deadline=None, max_examples=100)
@given(st.integers(0, len(HEADER)), st.integers(0, 6), st.text("0129-+.ex:/( \n#\0é", max_size=4))
def test_an_edited_header_gives_two_signals_or_a_clear_error(at, removed, added):
    try:
        outcome = parsed(HEADER[:at] + added + HEADER[at + removed :]).force.counts.shape[1]
    except DataError as error:
        outcome = error.file
    assert outcome in (2, "walk.hea")
