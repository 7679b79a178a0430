"""Fetching only what a test cohort needs, and telling a source that lacks it from one that has it wrong."""

import shutil
from dataclasses import replace

import pytest

from neurogait.core.errors import DataError, NotInSource
from neurogait.core.files import sha256_file
from neurogait.datasets.catalogue import releases
from neurogait.datasets.download.fetch import fetch
from neurogait.datasets.gaitpdb.reader import read_contents
from neurogait.datasets.releases import MANIFEST, is_partial, verify
from rig import slow_mirror
from simulated_bids import write_treadmill
from simulated_gaitpdb import write_gaitpdb, write_manifest


def names(folder):
    return {path.name for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def treadmill(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    folder = write_treadmill(tmp_path / "mirror" / "ds004625", [(1, 2), (3, 4)])
    files = {p.relative_to(folder).as_posix(): sha256_file(p) for p in folder.rglob("*") if p.is_file()}
    return folder, replace(releases()["ds004625"], checksums=files)


def test_first_walks_are_fetched_alone_and_completed_on_request(treadmill, tmp_path):
    source, release = treadmill
    folder = tmp_path / "data" / release.name
    with slow_mirror(source.parent, 0) as url:
        arguments = release, folder.parent, tmp_path / "scratch", url
        assert fetch(*arguments, first_walks=True)
        assert not [name for name in names(folder) if "run-2" in name]
        assert is_partial(folder) and verify(folder, release) == []
        assert not fetch(*arguments, first_walks=True)
        assert fetch(*arguments)
        assert not fetch(*arguments, first_walks=True)
    assert names(folder) == names(source)


def test_a_release_with_one_walk_each_is_never_partial():
    assert [releases()[name].has_later_walks for name in ("ds003039", "ds004625")] == [False, True]


def test_gaitpdb_gives_the_same_first_walks_from_fewer_files(tmp_path):
    source = write_gaitpdb(tmp_path / "mirror" / "gaitpdb", people_per_group=2, walk_s=5)
    shutil.copy(source / "GaCo01_01.txt", source / "GaPt01_01.txt")  # then GaPt01's second walk is needed
    (source / "JuPt02_02.txt").write_text((source / "JuPt02_01.txt").read_text().partition("\n")[2])
    write_manifest(source)
    release = replace(releases()["gaitpdb"], manifest_sha256=sha256_file(source / MANIFEST))
    fetch(release, tmp_path / "data", tmp_path / "scratch", str(source.parent), first_walks=True)
    assert names(source) - names(tmp_path / "data") == {"JuPt02_02.txt", "SIMULATED.txt"}
    part, whole = read_contents(tmp_path / "data" / "gaitpdb"), read_contents(source)
    assert (part.problems, part.identical, part.subjects) == ([], whole.identical, whole.subjects)


@pytest.mark.parametrize("as_zip", [False, True])
@pytest.mark.parametrize("name", ["dataset_description.json", "participants.tsv"])
@pytest.mark.parametrize("content", ["edited", None])
def test_a_changed_copy_is_wrong_data_and_no_copy_is_not(treadmill, tmp_path, as_zip, name, content):
    source, release = treadmill
    (source / name).write_text(content) if content else (source / name).unlink()
    if as_zip:
        shutil.make_archive(source.with_name("any"), "zip", source)
        shutil.rmtree(source)
    with pytest.raises(DataError) as caught:
        fetch(release, tmp_path / "data", tmp_path / "scratch", str(source.parent))
    assert name in str(caught.value)
    assert isinstance(caught.value, NotInSource) == (name == release.first_file[0] and not content)


def test_a_mirror_of_another_database_only_lacks_this_one(tmp_path):
    other = write_gaitpdb(tmp_path / "other", people_per_group=1, walk_s=5)
    with slow_mirror(other, 0) as url:
        for mirror in (url, str(other)):
            with pytest.raises(NotInSource):
                fetch(releases()["gaitndd"], tmp_path / "data", tmp_path / "scratch", mirror)
