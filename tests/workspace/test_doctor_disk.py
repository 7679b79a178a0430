import os
import sys
from pathlib import Path

import pytest

from commands import NOT_ROOT, call
from neurogait.core.workspace import Workspace
from neurogait.workspace.doctor.files import Need, check_disk, judge

NEEDS = [Need("the workspace", Path(), 60_000_000), Need("DVC's cache", Path(), 40_000_000)]


def free(megabytes, inodes, all_inodes=10**6):
    return os.statvfs_result((10**6, 10**6, 10**6, megabytes, megabytes, all_inodes, inodes, inodes, 0, 255))


@pytest.mark.parametrize(
    ("room", "status", "words"),
    [
        (free(9000, 10**5), "ok", "the workspace and DVC's cache has 9.0 GB free"),
        (free(9000, 0, all_inodes=0), "ok", "a run needs about 100.0 MB"),
        (free(300, 10**5), "warning", "300.0 MB free"),
        (free(99, 10**5), "problem", "99.0 MB free"),
        (free(9000, 5000), "warning", "5,000 inodes"),
        (free(300, 12), "problem", "12 inodes"),
    ],
)
def test_the_places_on_one_disk_are_judged_together(room, status, words):
    finding = judge(NEEDS, room)
    assert finding.status == status
    assert words in finding.message
    assert status == "ok" or "neurogait clean" in finding.remedy


def test_it_names_each_place_and_writes_nothing(tmp_path):
    messages = " ".join(finding.message for finding in check_disk(Workspace(tmp_path)))
    assert all(place in messages for place in ("the workspace", "DVC's cache", "the temporary folder"))
    assert list(tmp_path.iterdir()) == []


def test_a_read_only_workspace_needs_no_room(tmp_path):
    (folder := tmp_path / "served").mkdir(mode=0o555)
    code = (
        "from pathlib import Path; from neurogait.workspace.doctor.files import Workspace, check_disk;"
        "print(*check_disk(Workspace(Path.cwd())), sep='\\n')"
    )
    first, second = call(folder, *NOT_ROOT, sys.executable, "-c", code).stdout.splitlines()
    assert "status='ok'" in first and "read-only" in first
    assert "The disk of the temporary folder" in second
