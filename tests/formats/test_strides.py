"""However a table is saved, it gives exactly the values of the clean file."""

import io
import subprocess
import sys
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from formats.strides_samples import (
    BASIC,
    PHYSIONET,
    SHARES,
    TIMES,
    old_workbook,
    parse_recording,
    pick,
    saved,
    scaled,
    values,
    walk_rows,
    workbook,
)
from neurogait.data.schema import BASIC_COLUMNS, STRIDE_COLUMNS
from neurogait.formats.reading import read_recording
from neurogait.formats.tables import parsing
from neurogait.formats.tables.table_format import frame_recording

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=60)
ROWS = walk_rows()
THREE = pick(ROWS, range(3))
UNMARKED = [name.partition(" (")[0] for name in PHYSIONET]
HEADERS = [
    PHYSIONET,
    list(STRIDE_COLUMNS),
    UNMARKED,
    [name.replace(" (sec)", "_Sec").partition(" (")[0] for name in PHYSIONET],
    [name.title().replace("_", "") for name in STRIDE_COLUMNS],
    [name.upper().replace("LEFT", "L").replace("RIGHT", "R").replace("(SEC)", "[s]") for name in PHYSIONET],
    [name + (".1" if i in SHARES else "") for i, name in enumerate(UNMARKED)],
]
walks = st.builds(
    walk_rows, st.integers(0, 99), st.integers(5, 40), st.sampled_from([0.8, 1.0, 1.1, 1.7]), st.booleans()
)


def assert_reads(content, rows, columns=STRIDE_COLUMNS):
    [walk] = (
        frame_recording(content, "f") if isinstance(content, pd.DataFrame) else parse_recording(content, "f")
    )
    assert tuple(walk.strides.columns) == tuple(columns)
    np.testing.assert_array_equal(walk.strides.to_numpy(), values(rows), strict=True)
    return walk


def test_a_file_gives_one_walk_indexed_by_line(tmp_path):
    path = tmp_path / "walk.xlsx"  # the suffix plays no part
    path.write_bytes(saved([["A title"], [], BASIC, THREE[0], [], *THREE[1:]]))
    [walk] = read_recording(path)
    assert (walk.source, walk.subject, walk.notes) == (str(path), None, ())
    assert list(walk.strides.index[:3]) == [4, 6, 7]
    assert read_recording(path, "mine")[0].source == "mine"


@SEEDED
@given(
    rows=walks,
    header=st.sampled_from([None, *HEADERS]),
    order=st.permutations(range(13)),
    basic=st.booleans(),
    dialect=st.sampled_from([",.", "\t.", ";.", ";,", "\t,", "|."]),
    newline=st.sampled_from(["\n", "\r", "\r\n", "\r\r\n", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac-roman"]),
    title=st.sampled_from([[], [["Gehstrecke für Zoë, 3 May"]], [["# a note"], ["Age", "45"], []]]),
    indexes=st.integers(0, 2),
    extra=st.booleans(),
)
def test_any_way_of_saving(rows, header, order, basic, dialect, newline, encoding, title, indexes, extra):
    kept = range(3 if basic else 13)
    columns = [i for i in order if i in kept] if header else kept
    table = [
        [str(n)] * indexes + [cell.replace(".", dialect[1]) for cell in row] + ["61", "als"] * extra
        for n, row in enumerate(pick(rows, columns))
    ]
    if header:
        table.insert(
            0, ["", "Unnamed: 0"][:indexes] + [header[i] for i in columns] + ["age", "class"] * extra
        )
    content = saved(title + table, dialect[0], newline, encoding)
    walk = assert_reads(content, pick(rows, kept), STRIDE_COLUMNS[: len(kept)])
    ignored = [column.name for column in walk.reading.columns if not column.meaning]
    assert len(ignored) == indexes + 2 * extra and len(walk.notes) == bool(ignored)
    assert all(name in walk.notes[0] for name in ignored)


@SEEDED
@given(walks, st.sampled_from([None, UNMARKED]), st.booleans(), st.booleans(), st.booleans())
def test_units_are_converted_exactly_and_noted(rows, header, clock_ms, intervals_ms, fractions):
    table = scaled(rows, [0] * clock_ms + TIMES[1:] * intervals_ms, 1000)
    table = scaled(table, SHARES * fractions, 0.01)
    notes = " ".join(assert_reads(saved([header or [], *table]), rows).notes)
    assert ("milliseconds" in notes) == (clock_ms or intervals_ms)
    assert ("fractions" in notes) == fractions


@SEEDED
@given(walks, st.sets(st.integers(3, 12)), st.sampled_from([PHYSIONET, UNMARKED]))
def test_any_subset_is_kept_and_nothing_is_derived(rows, further, header):
    if header is UNMARKED and rows[0][2] == "42.9100":
        further = further - {6}  # alone, the 2% of a stuck sensor cannot be told from 2 s
    columns = [0, 1, 2, *sorted(further)]
    assert_reads(
        saved(pick([header, *rows], columns)), pick(rows, columns), [STRIDE_COLUMNS[i] for i in columns]
    )


BETWEEN = [[], [""] * 4, ["# a turn"], ["-----"], [*BASIC, "remark"], ["TURN", "", "", ""]]
FRAME = pd.DataFrame(values(ROWS))
NAMED = FRAME.set_axis(STRIDE_COLUMNS, axis=1)
FORMS = {
    "pandas without names": FRAME.to_csv().encode(),
    "pandas twice": pd.read_csv(io.StringIO(FRAME.to_csv())).to_csv().encode(),
    "aligned with spaces": FRAME.set_axis(PHYSIONET, axis=1).to_string(index=False).encode(),
    "numpy": saved([["#", *STRIDE_COLUMNS], *ROWS], " "),
    "R": saved([[f'"{n}"' for n in PHYSIONET], *([f'"{n}"', *row] for n, row in enumerate(ROWS, 1))], " "),
    "R without names": saved([[f"V{n}" for n in range(1, 14)], *ROWS]),
    "units row": saved([UNMARKED, ["%" if i in SHARES else "s" for i in range(13)], *ROWS]),
    "percent signs": saved([[cell + "%" * (i in SHARES) for i, cell in enumerate(row)] for row in ROWS]),
    "quoted decimal commas": saved([[f'"{cell.replace(".", ",")}"' for cell in row] for row in ROWS]),
    "commas in a remark": saved(
        [[*PHYSIONET, "remark"], *([*row, "cane, left hand, slow"] for row in ROWS)], "\t"
    ),
    "comments below": saved([*ROWS, *[["# recorded in the morning"]] * 9]),
    "tabs, and then spaces": saved(ROWS[:9], "\t") + saved(ROWS[9:20], " ") + saved(ROWS[20:], "\t"),
    "trailing delimiter": saved([[*row, ""] for row in [PHYSIONET, *ROWS]]),
    "no last line break": saved(ROWS).rstrip(),
    "comments and a fence": saved([["```csv"], *ROWS[:9], ["# a turn"], *ROWS[9:], ["```"]]),
    "header repeated": saved([PHYSIONET, *ROWS[:9], PHYSIONET, *ROWS[9:]]),
    "a remark on one row": saved([[*PHYSIONET, "remark"], [*ROWS[0], '"slow,\nthen fast"'], *ROWS[1:]]),
    "id counts the rows": saved([["id", *PHYSIONET], *([str(n), *row] for n, row in enumerate(ROWS))]),
    "xlsx": workbook(walk=values(ROWS).tolist()),
    "xlsx of text": workbook(
        about=[["Lab 2"]], walk=[["Title"], [], *([None, *r] for r in [PHYSIONET, *ROWS])]
    ),
    "xls": old_workbook([["A title"], [], PHYSIONET, *values(ROWS).tolist()]),
    "Parquet": NAMED.to_parquet(),
    "Parquet indexed by time": NAMED.set_index("elapsed_s").to_parquet(),
    "spaces and decimal commas": saved([[cell.replace(".", ",") for cell in row] for row in ROWS], " "),
    "frame": NAMED,
    "frame without names": FRAME,
    "frame of text": pd.DataFrame(ROWS, columns=PHYSIONET),
    "frame indexed by time": NAMED.set_index("elapsed_s"),
    "frame of nullable floats": NAMED.convert_dtypes(),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(form):
    assert all(note.startswith("These columns are ignored") for note in assert_reads(FORMS[form], ROWS).notes)


@SEEDED
@given(
    st.lists(st.tuples(st.integers(0, 300), st.sampled_from(BETWEEN))),
    st.sampled_from([",.", ";,"]),
    st.booleans(),
)
def test_lines_keep_their_numbers_from_block_to_block(inserted, marks, has_quote):
    """Regular blocks go through pyarrow and the others through csv, which must make no difference."""
    rows = pick(walk_rows(count=300), range(3))
    lines = [[*(cell.replace(".", marks[1]) for cell in row), "ok"] for row in rows]
    lines[200][3] = '"slow,\nthen fast"' * has_quote
    for place, row in inserted:
        lines.insert(place, row)
    content = saved([[*BASIC, "remark"], *lines], marks[0])
    with mock.patch("neurogait.formats.tables.sheets.BLOCK", 300):
        walk = assert_reads(content, rows, BASIC_COLUMNS)
    assert list(walk.strides.index) == [
        n for n, line in enumerate(content.splitlines(), 1) if line[:1].isdigit()
    ]


def test_empty_columns_of_a_frame_are_absent():
    frame = NAMED.assign(subject=None, **dict.fromkeys(STRIDE_COLUMNS[3:], np.nan))
    assert assert_reads(frame, THREE, BASIC_COLUMNS).subject is None


def test_lone_fractions_are_told_from_seconds_by_their_sum():
    columns = [0, 1, 2, 5, 9]
    content = saved(pick([UNMARKED, *scaled(ROWS, SHARES, 0.01)], columns))
    assert assert_reads(content, pick(ROWS, columns), [STRIDE_COLUMNS[i] for i in columns]).notes


def test_thousands_separators():
    table = [[f'"{float(cell) * 1000:,.1f}"' for cell in row] for row in THREE]
    assert assert_reads(saved([["time (ms)", "left_ms", "right_ms"], *table]), THREE, BASIC_COLUMNS).notes


@pytest.mark.parametrize("header", [[], PHYSIONET])
def test_bad_values_are_left_for_the_cleaning(header):
    rows = walk_rows()
    rows[0][0], rows[3][1], rows[4][2], rows[5][1], rows[6][5] = "inf", "nan", "-1", "55", "130"
    assert assert_reads(saved([header, *rows]).replace(b"nan", b""), rows).notes == ()


@pytest.mark.parametrize("header", [[], ["Subject ID", *BASIC]])
@pytest.mark.parametrize("names", [["P9", "P2"], ["007", "7"]])
def test_stacked_people_each_get_their_rows_and_units(header, names, monkeypatch):
    monkeypatch.setattr(parsing, "CHUNK_ROWS", 16)
    other = pick(walk_rows(1), range(3))
    rows = [[names[0], *row] for row in THREE] + [[names[1], *row] for row in scaled(other, range(3), 1000)]
    rows[-40:] = [[row[0], before[0], *row[2:]] for row, before in zip(rows[-40:], other, strict=True)]
    first, second = parse_recording(saved([header, *rows]), "f")
    assert [first.subject, second.subject] == names
    assert np.array_equal(first.strides, values(THREE)) and not first.notes
    assert np.array_equal(second.strides, values(other)) and "milliseconds" in second.notes[0]
    assert second.strides.index[0] == 42


def test_people_in_a_frame():
    frame = pd.concat([NAMED.assign(subject=7), NAMED.assign(subject=3)]).sort_index(kind="stable")
    assert [(w.subject, len(w.strides)) for w in frame_recording(frame, "f")] == [("7", 40), ("3", 40)]


@pytest.mark.parametrize("name", ["Zoë", "\u221228", "山田"])
def test_text_that_is_valid_utf_8_is_read_as_such(name):
    [walk] = parse_recording(saved([["subject", *BASIC], *([name, *row] for row in THREE)]), "f")
    assert (walk.subject, walk.notes) == (name, ())


def test_a_name_in_a_legacy_code_page_is_noted():
    [walk] = parse_recording(
        saved([["subject", *BASIC], *(["Zoë", *r] for r in THREE)], encoding="cp1252"), "f"
    )
    assert walk.subject == "Zoë" and "UTF-8" in walk.notes[0]


def test_the_libraries_of_formats_are_imported_only_to_read_one():
    heavy = "{'clevercsv', 'ezc3d', 'python_calamine', 'wfdb', 'scipy', 'torch'}"
    code = f"import sys, neurogait.datasets.custom.reader; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
