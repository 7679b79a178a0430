import hashlib
from dataclasses import replace

import pytest

from neurogait.core.files import sha256_file
from neurogait.datasets.catalogue import dataset_for, releases
from neurogait.datasets.releases import MANIFEST, SIMULATED_MARKER, verify

FILES = {"a.ts": b"first\n", "b.ts": b"second\n", "c.ts": b"third\n", "d.ts": b"fourth\n"}


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "walks"
    folder.mkdir()
    for name, content in FILES.items():
        (folder / name).write_bytes(content)
    (folder / MANIFEST).write_text("".join(f"{sha256_file(folder / name)} {name}\n" for name in FILES))
    return folder


@pytest.fixture
def database(folder):
    return replace(releases()["gaitndd"], name="toy", manifest_sha256=sha256_file(folder / MANIFEST))


def test_an_intact_folder_passes_whatever_else_is_in_it(folder, database):
    (folder / "notes.txt").write_text("mine")
    assert verify(folder, database) == verify(folder, None) == []


def test_each_damaged_file_gets_one_error(folder, database):
    (folder / "a.ts").unlink()
    (folder / "b.ts").write_bytes(b"")
    (folder / "c.ts").write_bytes(b"thi")
    errors = verify(folder, database)
    assert [(error.file, error.cause) for error in errors] == [
        ("walks/a.ts", "is missing"),
        ("walks/b.ts", "is empty"),
        ("walks/c.ts", "differs from the checksum (truncated or edited)"),
    ]
    assert {error.remedy for error in errors} == {"Run `neurogait fetch toy` to restore it."}
    assert all("fetch" not in error.remedy for error in verify(folder, None))


def test_changed_line_ends_are_named_in_both_directions(folder):
    published = {"a.ts": b"1\n2\n", "b.ts": b"1\r\n2\r\n", "c.ts": b"1\r\n2\n", "d.ts": b"1\n2\n"}
    found = {"a.ts": b"1\r\n2\r\n", "b.ts": b"1\n2\n", "c.ts": b"1\n2\n", "d.ts": b"1\n2"}
    lines = [f"{hashlib.sha256(content).hexdigest()} {name}\n" for name, content in published.items()]
    (folder / MANIFEST).write_text("".join(lines))
    for name, content in found.items():
        (folder / name).write_bytes(content)
    errors = verify(folder, None)
    assert [error.cause.removeprefix("differs from the checksum") for error in errors] == [
        ", because its line ends were changed from LF to CRLF",
        ", because its line ends were changed from CRLF to LF",
        ", perhaps because its line ends were changed too",
        " (truncated or edited)",
    ]
    assert "`* -text` in a .gitattributes" in errors[0].remedy


def test_changed_line_ends_of_the_manifest_itself_are_named(folder, database):
    (folder / MANIFEST).write_bytes((folder / MANIFEST).read_bytes().replace(b"\n", b"\r\n"))
    (error,) = verify(folder, database)
    assert "line ends were changed from LF to CRLF\nRun `neurogait fetch toy`" in str(error)


def test_editing_the_manifest_to_match_does_not_pass_the_pin(folder, database):
    (folder / "a.ts").write_bytes(b"edited")
    (folder / MANIFEST).write_text(f"{hashlib.sha256(b'edited').hexdigest()}  a.ts\n")
    assert [error.file for error in verify(folder, database)] == [f"walks/{MANIFEST}"]
    assert verify(folder, None) == []


def test_only_a_users_own_folder_may_lack_a_manifest(folder, database):
    (folder / MANIFEST).unlink()
    assert verify(folder, None) == []
    assert [error.cause for error in verify(folder, database)] == ["is missing"]
    (folder / SIMULATED_MARKER).touch()
    assert [error.cause for error in verify(folder, None)] == ["is missing"]


@pytest.mark.parametrize("line", ["nonsense", f"{'0' * 64} ../outside", f"{'0' * 64} /outside"])
def test_a_bad_manifest_line_is_named(folder, line):
    with (folder / MANIFEST).open("a") as stream:
        stream.write(line)
    assert [(error.file, error.line) for error in verify(folder, None)] == [(f"walks/{MANIFEST}", 5)]


def test_a_missing_folder_is_one_error(tmp_path, database):
    assert [error.file for error in verify(tmp_path / "toy", database)] == ["toy"]


def test_a_release_is_known_by_its_name_even_when_it_is_damaged(folder):
    assert dataset_for(folder) is None
    found, release = dataset_for(folder.rename(folder.with_name("gaitndd")))
    assert (found.name, release) == ("gaitndd", releases()["gaitndd"])
