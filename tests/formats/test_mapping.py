"""The text of `--columns`, the same as a dictionary, and `columns.yaml`."""

import shlex

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neurogait.core.errors import DataError, UsageError
from neurogait.formats.mapping import ColumnMap, option, split_option
from neurogait.formats.mapping_files import column_map, mapping_beside


def meanings(mapping):
    return {theirs: (meaning.name, meaning.unit) for theirs, meaning in mapping.entries}


def test_a_text_a_dictionary_and_a_file_say_the_same(tmp_path):
    (tmp_path / "map.yaml").write_text(
        "columns:\n  Zeit: elapsed_s\n  Links, ms: left_stride:ms\nrate: 204.8"
    )
    for given_as in (
        "Zeit=time:s, Links, ms=left_stride:ms, rate=204.8 Hz",
        {"Zeit": "time_s", "Links, ms": "left stride:ms", "rate": 204.8},
        {"time:s": "Zeit", "left_stride_ms": "Links, ms", "rate": "204.8"},
        tmp_path / "map.yaml",
    ):
        mapping = column_map(given_as)
        assert meanings(mapping) == {"Zeit": ("time", "s"), "Links, ms": ("left_stride", "ms")}
        assert (mapping.rate_hz, mapping.lenient) == (204.8, False)


@settings(derandomize=True, database=None, deadline=None, max_examples=100)
@given(st.lists(st.text("ab=,\"'$ [\\", min_size=1).map(str.strip).filter(bool), min_size=1, max_size=3))
def test_a_printed_option_reads_back_through_a_shell(names):
    pairs = [(name, "time") for name in names]
    assert split_option(shlex.split(option(pairs))[1]) == pairs


def test_an_exact_name_beats_a_pattern_and_brackets_are_plain_text():
    mapping = ColumnMap.parse("G*[N]=left_force,g total [n]=ignore")
    found = [mapping.find(name) for name in ("G 12 [N]", "G total[N]", "G 1 N")]
    assert [entry and entry[1].name for entry in found] == ["left_force", "ignore", None]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Zeit=time,Links", "'Links' is not NAME=MEANING"),
        ("Links=left_strid", "(?s)not one of our names.*Did you mean 'left_stride'"),
        ("time=left_strid", "not one of our names"),
        ("Links=left_stride:pct", "cannot have the unit 'pct'"),
        ("F=left_force,f=right_force", "two meanings"),
        ("rate=fast", "not a number of samples"),
        ("rate=nan", "not a number of samples"),
        ("nowhere.yaml", "neither NAME=MEANING nor a file"),
    ],
)
def test_a_wrong_mapping_is_bad_usage(text, message):
    with pytest.raises(UsageError, match=message):
        column_map(text)


def test_a_data_set_gives_each_of_its_files_a_mapping(tmp_path):
    (tmp_path / "columns.yaml").write_text("columns: Zeit=time\nfiles:\n  imu/*.csv: {rate: 200}\n")
    assert meanings(mapping_beside(tmp_path / "a.csv")) == {"Zeit": ("time", None)}
    assert mapping_beside(tmp_path / "imu" / "a.csv") == ColumnMap()  # any other folder's file is not its own
    (tmp_path / "subjects.csv").touch()
    found = mapping_beside(tmp_path / "imu" / "A.CSV")
    assert (found.entries, found.rate_hz, found.lenient) == ((), 200, True)


@pytest.mark.parametrize(
    ("text", "message", "line"),
    [
        ("columns:\n  Zeit: time\n  Links: lef_force\n", "not one of our names", 3),
        ("format: 1\nZeit: time\n", "unknown key 'Zeit'", 2),
        ("columns: [a\n", "not valid YAML", 2),
        ("files:\n  a.csv: 100\n", "holds no mapping", 2),
        ("format: 3\n", "version 3", None),
        ("name: Acme\nidentify: Zeit\n", "`identify` cannot be understood", 2),
        ("timing: {stride: later}\n", "`timing` cannot be understood", 1),
        ("timing: {stance: begins}\n", "`timing` cannot be understood", 1),
        ("repeats: [left, left]\n", "`repeats` cannot be understood", 1),
        ("patterns:\n  a: time\n  b(: force\n", "no regular expression", 3),
    ],
)
def test_a_fault_in_the_file_has_its_line(tmp_path, text, message, line):
    (tmp_path / "columns.yaml").write_text(text)
    with pytest.raises(DataError, match=message) as caught:
        mapping_beside(tmp_path / "a.csv")
    assert (caught.value.file, caught.value.line) == (f"{tmp_path.name}/columns.yaml", line)
