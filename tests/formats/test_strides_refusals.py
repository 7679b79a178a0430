"""What cannot be read safely is refused with its file, line, cause and remedy."""

import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from formats.strides_samples import (
    BASIC,
    PHYSIONET,
    TIMES,
    parse_recording,
    pick,
    saved,
    scaled,
    values,
    walk_rows,
    workbook,
)
from neurogait.core.errors import DataError
from neurogait.data.schema import BASIC_COLUMNS
from neurogait.formats import limits
from neurogait.formats.limits import MAX_BYTES, MAX_ROWS
from neurogait.formats.reading import read_recording
from neurogait.formats.tables.table_format import frame_recording

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=100)
ROWS = walk_rows()
THREE = pick(ROWS, range(3))
FORCE = [[f"{n / 100:.4f}", *(f"{(n * k) % 700}.5" for k in range(1, 19))] for n in range(300)]


def changed(rows, row, column, cell):
    rows = [list(cells) for cells in rows]
    rows[row][column] = cell
    return rows


def zipped(part, blocks):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive, archive.open(part, "w") as out:
        for block in blocks:
            out.write(block)
    return stream.getvalue()


CASES = {
    "empty": (b" \r\n", "is empty", None),
    "header only": (saved([BASIC]), "no strides", 1),
    "binary": (bytes(range(256)), "binary", None),
    "xls": (b"\xd0\xcf\x11\xe0....", "damaged, cut-off or locked", None),
    "gzip": (gzip.compress(saved(ROWS), mtime=0), "an archive", None),
    "zip": (zipped("walk.ts", [saved(ROWS)]), "not an xlsx", None),
    "cut workbook": (workbook(walk=THREE)[:900], "damaged", None),
    "cut Parquet": (pd.DataFrame(values(THREE), columns=BASIC).to_parquet()[:-9], "damaged", None),
    "two sheets": (workbook(a=THREE, b=THREE), "several sheets: 'a', 'b'", None),
    "cut UTF-16": (saved(ROWS, encoding="utf-16")[:-1], "cut off", None),
    "prose": (b"Dear colleague,\nhere is the walk.\n", "no table", None),
    "one column": (saved(pick(ROWS, [1])), "no header.*three columns", 1),
    "text": (saved([PHYSIONET, *changed(ROWS, 30, 2, "1.o6")]), "Right Stride.*'1.o6'", 32),
    "text in the first row": (saved(changed(THREE, 0, 1, "1_0")), "column 2 holds '1_0'", 1),
    "short row": (saved([*ROWS[:5], ROWS[5][:7], *ROWS[6:]]), "7 cells.*13 columns", 6),
    "short first row": (saved([ROWS[0][:7], *ROWS[1:]]), "7 cells.*13 columns", 1),
    "long row": (saved([BASIC, *changed(THREE, 2, 1, "1,06")]), "4 cells", 4),
    "cut row": (saved(ROWS)[:-30], "cut off", 40),
    "cut number": (saved(THREE)[:-4], "cut off inside", 40),
    "open quote": (saved([[*BASIC, "note"], [*THREE[0], '"slow'], *THREE[1:]]), "quotation mark", 2),
    "a foot missing": (saved(pick([PHYSIONET, *ROWS], [0, 1, 3])), "only the left foot", None),
    "unknown names": (saved([["Zeit", "Rechts", "Links"], *THREE]), "(?s)no column for.*'Zeit'", 1),
    "lengths": (saved([["time", "left stride length", "right stride length"], *THREE]), "no column", 1),
    "name twice": (saved([[*BASIC, "Left Stride"], *pick(ROWS, range(4))]), "same measurement", None),
    "ms named s": (saved([PHYSIONET, *scaled(ROWS, TIMES, 1000)]), "look like milliseconds", 2),
    "s named ms": (saved([["time", "left_ms", "right_ms"], *THREE]), "look like seconds", 2),
    "units mixed": (saved([BASIC, *THREE[:30], *scaled(THREE[30:], [1], 1000)]), "mixes", 32),
    "five columns": (saved(pick(ROWS, range(5))), "no header.*5 columns", 1),
    "no clock": (saved([[str(n), *row[1:]] for n, row in enumerate(THREE)]), "no header.*advance", 1),
    "clock last": (saved(pick(ROWS, [1, 2, 0])), "no header.*advance", 1),
    "stride and swing": (saved(pick(ROWS, [0, 1, 3])), "no header.*differ too much", 1),
    "swings swapped": (saved(pick(ROWS, [0, 1, 2, 7, 4, 5, 6, 3, *range(8, 13)])), "PhysioNet's order", 1),
    "force": (saved(pick(FORCE, range(12)), "\t"), "force signal whose feet cannot be told", 1),
    "named force": (
        saved([["time", *(f"L{n}" for n in range(18))], *FORCE]),
        "(?s)only the left foot.*'L17'",
        None,
    ),
    "nobody's row": (saved([["subject", *BASIC], ["a", *THREE[0]], ["", *THREE[1]]]), "whose", 3),
    "total": (saved([["subject", *BASIC], ["a", *THREE[0]], ["Total", *THREE[1]]]), "summary", 3),
    "rows": (b"1,1\n" * (MAX_ROWS + 1000), "5,000,000 rows", None),
    "cells": (saved([row * 19 for row in ROWS]) + b"1\n" * 700_000, "150,000,000 cells", None),
    "columns": (saved([row * 30 for row in ROWS]), "256 columns", None),
    "long line": (b"1," * 50_000, "65,536 characters", 1),
}


@pytest.mark.parametrize("case", CASES)
def test_refusal(case):
    content, cause, line = CASES[case]
    with pytest.raises(DataError, match=cause) as caught:
        parse_recording(content, "walk.csv")
    assert (caught.value.file, caught.value.line) == ("walk.csv", line)
    assert caught.value.remedy


def test_paths_that_cannot_be_read(tmp_path):
    with (tmp_path / "huge").open("wb") as stream:
        stream.truncate(MAX_BYTES + 1)
    for name, cause in {"gone": "does not exist", "": "is a folder", "huge": "1 GB"}.items():
        with pytest.raises(DataError, match=cause):
            read_recording(tmp_path / name)


def test_a_workbook_that_expands_hugely_is_refused(monkeypatch):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(stream)
    with pytest.raises(DataError, match="spans over 20,000,000 cells"):
        parse_recording(stream.getvalue(), "f")
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1_000_000)
    with pytest.raises(DataError, match="unpacks to more"):
        parse_recording(zipped("xl/sharedStrings.xml", [b" " * 1_000_001]), "f")


@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_STRIDES"])
def test_the_row_limits_are_exact(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 39)
    assert len(parse_recording(saved([BASIC, *THREE[:39]]), "f")[0].strides) == 39
    with pytest.raises(DataError, match="rows"):
        parse_recording(saved(THREE), "f")


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (pd.DataFrame(), "is empty"),
        (pd.DataFrame(np.nan, range(5), BASIC), "no column for"),
        (pd.DataFrame(values(THREE), columns=BASIC).assign(right_stride=np.nan), "only the left foot"),
        (pd.DataFrame(changed(THREE, 4, 1, "fast"), columns=BASIC), "line 5.*'fast'"),
        (pd.read_csv(io.BytesIO(saved(ROWS))), "header=None"),
        (pd.DataFrame(values(FORCE)[:, :12]), "force signal"),
    ],
)
def test_frames(frame, cause):
    with pytest.raises(DataError, match=cause):
        frame_recording(frame, "frame")


@SEEDED
@given(
    st.sampled_from([[], PHYSIONET]),
    st.integers(1, 8),
    st.sampled_from([3, 13]),
    st.lists(
        st.tuples(st.integers(0, 900), st.integers(0, 30), st.text('\r\n\t ,;"#.-e019%x\xff', max_size=4))
    ),
)
def test_damage_gives_walks_or_a_data_error(header, count, width, edits):
    content = saved([row[:width] for row in [header, *ROWS[:count]]])
    for start, length, text in edits:
        start %= len(content) + 1
        content = content[:start] + text.encode("latin-1") + content[start + length :]
    try:
        walks = parse_recording(content, "f")
    except DataError as error:
        assert error.file == "f" and error.remedy
    else:
        assert [tuple(walk.strides.columns[:3]) for walk in walks] == [BASIC_COLUMNS] * len(walks)
