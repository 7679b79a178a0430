"""Two people in one file get an answer each, or the file is refused. They never become one."""

import pytest

from formats import exports
from formats.exports import read, read_files
from neurogait.core.errors import DataError

# Each layout's rows, and its columns of time.
LAYOUTS = {
    "strides": (exports.strides(), [0]),
    "footfalls": (exports.footfalls(), [1]),
    "contacts": (exports.contacts(), [1, 2]),
    "events": (exports.events(), [0]),
    "force": (exports.force(), [0]),
}


def two_walks(layout, start_s, **columns):
    """The second begins `start_s` after the first. Each column has a value for either walk."""
    (header, *rows), clock = LAYOUTS[layout]
    later = [[f"{1.03 * float(c) + start_s:.4f}" if i in clock else c for i, c in enumerate(r)] for r in rows]
    if layout == "force":  # at one rate, and not a copy
        later = [[f"{i / 100 + start_s:.2f}", *row[1:]] for i, row in enumerate(rows[30:])]
    walks = [
        [*row, *(own[k] for own in columns.values())] for k, part in enumerate([rows, later]) for row in part
    ]
    return [[*header, *columns], *walks]


@pytest.mark.parametrize("start_s", [0.4, 50], ids=["time starts again", "time runs on"])
@pytest.mark.parametrize("ids", [("4410071", "4410072"), ("Ann", "Bo")])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_column_that_may_name_people_is_asked_about(layout, ids, start_s):
    rows = two_walks(layout, start_s, MRN=ids)
    with pytest.raises(DataError, match=r"(?s)column 'MRN' changes.*--columns MRN=subject"):
        read(rows)
    assert tuple(walk.subject for walk in read_files({"walk.csv": rows}, "MRN=subject")) == ids
    assert read(rows, "MRN=pass").reading.passes == 2


@pytest.mark.parametrize("layout", LAYOUTS)
def test_time_that_starts_again_is_no_proof_of_one_person(layout):
    with pytest.raises(DataError, match=r"(?s)starts again.*called subject.*people=1") as refusal:
        read(two_walks(layout, 0.4))
    assert refusal.value.line >= len(LAYOUTS[layout][0]) + 1
    assert read(two_walks(layout, 0.4), "people=1").reading.passes == 2
    assert read(two_walks(layout, 0.4), join=True).reading.passes == 2
    assert read(two_walks(layout, 0.4, subject=("Ann", "Ann"))).reading.passes == 2


@pytest.mark.parametrize("layout", ["strides", "force"])
def test_trials_that_are_counted_again_may_be_the_next_persons(layout):
    both = two_walks(layout, 0.4, trial=("1", "2"))
    with pytest.raises(DataError, match="starts again"):
        read([*both, *both[1:]])


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Code", lambda row: "B2" if 15 <= row < 30 else "A1"),
        ("Code", lambda row: {0: "A1", 20: "B2"}.get(row, "")),
        ("MRN", lambda row: str(441 + row % 2)),
    ],
    ids=["someone comes back", "merged cells", "sorted by time"],
)
def test_people_are_noticed_however_their_rows_are_marked(heading, cell):
    header, *rows = exports.strides()
    with pytest.raises(DataError, match=f"column '{heading}' changes"):
        read([[*header, heading], *([*row, cell(i)] for i, row in enumerate(rows))])


@pytest.mark.parametrize(
    "cell",
    [
        lambda row: "clinic",
        lambda row: str(row),
        lambda row: str(row // 4),
        lambda row: "turn" if row == 20 else "",
        lambda row: "1" if 15 < row < 30 else "0",
        lambda row: "1.2" if row > 20 else "0.8",
    ],
    ids=["constant", "row number", "counter", "remark", "flag", "measurement"],
)
def test_other_columns_are_only_ignored(cell):
    header, *rows = exports.strides()
    more = ([*row, cell(i), str(90 - i // 20)] for i, row in enumerate(rows))
    walk = read([[*header, "extra", "Battery (%)"], *more])
    assert walk.strides.equals(read([header, *rows]).strides)
