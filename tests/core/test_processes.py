import os

import pytest

from neurogait.core import processes
from neurogait.core.processes import cpu_quota
from neurogait.training.execution.workers import worker_count

V1 = "31 20 0:27 {top} {mount} rw shared:9 - cgroup cgroup rw,cpu,cpuacct"
V2 = "30 20 0:26 {top} {mount} rw - cgroup2 cgroup2 rw,nsdelegate"


@pytest.mark.parametrize(
    ("mounted", "top", "groups", "limits", "expected"),
    [
        (V2, "/", "0::/", {".": "150000 100000"}, 1.5),
        (V2, "/", "0::/", {".": "max 100000"}, None),
        (V2, "/", "0::/a.slice/b.service", {"a.slice/b.service": "200000 100000"}, 2),
        (V2, "/", "0::/a/b/c", {"a": "50000 100000", "a/b": "max 100000", "a/b/c": "300000 100000"}, 0.5),
        (V2, "/", "0::/a", {"a": "", "other": "100000 100000"}, None),
        (V1, "/docker/x", "3:cpuset:/\n2:cpu,cpuacct:/docker/x", {".": "300000 100000"}, 3),
        (V1, "/", "2:cpu,cpuacct:/a/b\n0::/", {".": "-1 100000", "a": "50000 25000", "a/b": "-1 100000"}, 2),
        (V1, "/", "2:cpu,cpuacct:/", {".": "-1 100000"}, None),
    ],
)
def test_the_smallest_quota_around_the_process_counts(tmp_path, mounted, top, groups, limits, expected):
    mount = tmp_path / "control groups"
    for group, limit in limits.items():
        (mount / group).mkdir(parents=True, exist_ok=True)
        files = {"cpu.max": limit}
        if mounted == V1:
            files = dict(zip(("cpu.cfs_quota_us", "cpu.cfs_period_us"), limit.split(), strict=True))
        for name, text in files.items():
            (mount / group / name).write_text(f"{text}\n")
    line = mounted.format(top=top, mount=str(mount).replace(" ", r"\040"))
    (tmp_path / "mountinfo").write_text(f"20 1 8:1 / / rw - ext4 /dev/sda rw\n{line}\n")
    (tmp_path / "cgroup").write_text(f"{groups}\n")
    assert cpu_quota(tmp_path) == expected


def test_a_system_without_control_groups_has_no_quota(tmp_path):
    assert cpu_quota(tmp_path) is None


@pytest.mark.parametrize(("quota", "workers"), [(None, 8), (0.2, 1), (2, 2), (2.5, 3), (64, 8)])
def test_the_workers_fit_the_quota_and_the_affinity_unless_their_number_is_set(monkeypatch, quota, workers):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.setattr(processes, "cpu_quota", lambda: quota)
    monkeypatch.delenv("NEUROGAIT_WORKERS", raising=False)
    assert worker_count() == workers
    monkeypatch.setenv("NEUROGAIT_WORKERS", "5")
    assert worker_count() == 5
