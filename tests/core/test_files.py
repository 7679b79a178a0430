import pickle

import numpy as np
import pytest

from neurogait.core.errors import DataError, NeurogaitError
from neurogait.core.files import (
    atomic_folder,
    check_format,
    digest,
    read_arrays,
    write_arrays,
    write_json,
    write_text,
)


def test_a_write_makes_its_folder_and_leaves_one_file(tmp_path):
    for text in ("old", "névé"):
        write_text(tmp_path / "deep" / "file", text)
    assert [path.read_bytes() for path in (tmp_path / "deep").iterdir()] == ["névé".encode()]


def test_a_failed_write_names_the_file_and_leaves_nothing(tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(NeurogaitError, match="taken: cannot be written"):
        write_text(tmp_path / "taken", "text")
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]


def test_a_folder_is_replaced_whole_or_not_at_all(tmp_path):
    def names():
        return {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*")}

    write_text(tmp_path / ".out.partial" / "new" / "killed", "")
    for name in ("old", "new"):
        with atomic_folder(tmp_path / "out") as partial:
            (partial / name).touch()
        assert names() == {"out", f"out/{name}"}
    with pytest.raises(NeurogaitError, match="out: cannot be"), atomic_folder(tmp_path / "out") as partial:
        (partial / "no" / "such").touch()
    assert names() == {"out", "out/new"}


def test_json_never_holds_nan(tmp_path):
    with pytest.raises(ValueError, match="not JSON compliant"):
        write_json(tmp_path / "file.json", {"score": float("nan")})
    assert not any(tmp_path.iterdir())


def test_arrays_come_back_whatever_their_layout(tmp_path):
    arrays = {"turned": np.arange(6.0).reshape(2, 3).T, "scalar": np.array(7), "none": np.empty((0, 4), "f4")}
    write_arrays(tmp_path / "a", arrays, {"name": "é"})
    write_arrays(tmp_path / "b", dict(reversed(arrays.items())), {"name": "é"})
    found, about = read_arrays(tmp_path / "a")
    assert about == {"name": "é"}
    for name, array in arrays.items():
        np.testing.assert_array_equal(found[name], array, strict=True)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


def test_a_digest_depends_on_values_and_not_on_the_order_of_keys():
    assert digest({"a": 1, "b": 2}) == digest({"b": 2, "a": 1}) != digest({"a": 2, "b": 1})
    assert digest("ab", "c") != digest("a", "bc")


@pytest.mark.parametrize("found", [0, 3, "1", None])
def test_an_unknown_format_is_refused(found):
    with pytest.raises(NeurogaitError, match="reads up to version 2"):
        check_format(found, 2, "file")


def test_an_error_keeps_its_place_and_remedy_on_the_way_from_a_worker():
    error = pickle.loads(pickle.dumps(DataError("is empty", file="a.ts", line=3, remedy="Fill it.")))
    assert str(error) == "a.ts, line 3: is empty\nFill it."
    assert str(DataError("no data")) == "no data"
