"""A format that a plugin brings serves folders, uploads and training alike."""

import json

import pytest

from fake_plugins import plugin_on_path
from neurogait.core.errors import DataError
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.datasets.validation import validate
from neurogait.formats.reading import parse_files, read_recording
from neurogait.serving.folders import recordings_in

SOURCE = """
import json
import pandas as pd
from neurogait.extend import Format, Walk

class Pair(Format):
    suffixes, companion_suffixes = (".json",), (".right",)

    def recognises(self, file):
        return file.suffix == ".json"

    def read(self, file):
        right = json.loads(file.companion(self.companions(file)[0]))
        return [Walk.from_strides(file.name, pd.DataFrame(json.loads(file.content) | right))]
"""
STRIDES = simulate_strides("control", 0, 60)


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "lab").mkdir()
    (folder / "A.json").write_text(json.dumps(STRIDES[["elapsed_s", "left_stride_s"]].to_dict("list")))
    (folder / "A.right").write_text(json.dumps(STRIDES[["right_stride_s"]].to_dict("list")))
    (folder / "subjects.csv").write_text("subject,diagnosis,file\na,control,A.json\n")
    with plugin_on_path(tmp_path / "site", SOURCE, {"neurogait.formats": {"pair": "Pair"}}):
        yield folder


def test_every_way_in_gives_the_same_walk(folder):
    assert recordings_in(folder, records_first=False) == [folder / "A.json"]
    (uploaded,) = parse_files([(path.name, path.read_bytes()) for path in folder.glob("A.*")])
    trained_on = validate([folder], classes=None).cohort.walks
    for (walk,) in (
        read_recording(folder / "A.json"),
        read_recording(folder / "A.right"),
        uploaded,
        trained_on,
    ):
        assert walk.strides.to_numpy().tolist() == STRIDES.iloc[:, :3].to_numpy().tolist()


def test_a_crash_in_the_plugin_is_that_files_error(folder):
    (folder / "A.json").write_text("{")
    with pytest.raises(
        DataError, match=r"in the format pair: JSONDecodeError.*\n.*mend clinic-plugin"
    ) as caught:
        read_recording(folder / "A.json", "mine")
    assert caught.value.file == "mine"
