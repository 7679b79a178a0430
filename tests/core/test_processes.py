import os

import pytest

from neurogait.core import processes
from neurogait.training.execution.workers import worker_count


@pytest.mark.parametrize(
    ("groups", "limits", "workers"),
    [
        (None, {}, 8),
        ("0::/", {".": "150000 100000"}, 2),
        ("0::/", {".": "max 100000"}, 8),
        ("0::/", {".": "6400000 100000"}, 8),
        ("0::/a.slice/b.service", {"a.slice/b.service": "200000 100000"}, 2),
        ("0::/a/b/c", {"a": "20000 100000", "a/b": "max 100000", "a/b/c": "300000 100000"}, 1),
        ("0::/a", {"a": "", "other": "100000 100000"}, 8),
        ("3:cpuset:/\n2:cpu,cpuacct:/docker/x", {"cpu": "300000 100000"}, 3),
        ("2:cpu,cpuacct:/a/b\n0::/", {"cpu": "-1 100000", "cpu/a": "50000 25000", "cpu/a/b": "-1 1000"}, 2),
    ],
)
def test_the_workers_fit_the_smallest_quota_unless_their_number_is_set(
    tmp_path, monkeypatch, groups, limits, workers
):
    for group, limit in limits.items():
        (tmp_path / group).mkdir(parents=True, exist_ok=True)
        files = {"cpu.max": limit}
        if group.startswith("cpu"):
            files = dict(zip(("cpu.cfs_quota_us", "cpu.cfs_period_us"), limit.split(), strict=True))
        for name, text in files.items():
            (tmp_path / group / name).write_text(f"{text}\n")
    if groups:
        (tmp_path / "own").write_text(f"{groups}\n")
    monkeypatch.setattr(processes, "OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(processes, "GROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.delenv("NEUROGAIT_WORKERS", raising=False)
    assert worker_count() == workers
    monkeypatch.setenv("NEUROGAIT_WORKERS", "5")
    assert worker_count() == 5
