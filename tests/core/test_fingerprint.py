import ast
import shutil
from functools import cache

import pytest

from neurogait.core.fingerprint import files_used_by, fingerprint
from neurogait.core.plugins import PACKAGE
from neurogait.stages.setup import STAGES


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    copy = tmp_path_factory.mktemp("code") / "neurogait"
    return shutil.copytree(PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__"))


def fingerprints(package):
    return {stage: fingerprint(f"neurogait.stages.{stage}", package) for stage in STAGES}


unedited = cache(fingerprints)


def rerun_after(package, name, edit=lambda old: old + b"\n# edited\n"):
    path, before = package / name, unedited(package)
    old = path.read_bytes() if path.exists() else None
    path.write_bytes(edit(old or b""))
    after = fingerprints(package)
    path.unlink() if old is None else path.write_bytes(old)
    return {stage for stage in STAGES if before[stage] != after[stage]}


@pytest.mark.parametrize(
    ("name", "must", "may"),
    [
        ("reporting/card.py", {"card"}, {"figures"}),
        ("reporting/templates/data.md.j2", {"card"}, {"figures"}),
        ("reporting/figures/performance.py", {"figures"}, {"card"}),
        ("evaluation/metrics.py", {"evaluate", "audit"}, set()),
        ("papers/protocol.py", {"audit"}, set()),
        ("papers/leaderboard/tables.py", set(), set()),
        ("models/neurogaitnet.py", {"tune", "train", "audit", "cohorts"}, {"evaluate"}),
        ("training/lightning.py", {"tune", "train", "audit", "cohorts"}, {"evaluate"}),
        ("training/learners.py", {"tune", "train", "audit", "cohorts"}, {"evaluate"}),
        (
            "features/rhythm.py",
            {"features", "tune", "train", "cohorts"},
            {"validate", "audit", "evaluate"},
        ),
        ("data/cleaning.py", {"validate", "features", "audit", "cohorts"}, {"tune", "train", "evaluate"}),
        ("registry/gate.py", set(), set()),
        ("cli/main.py", set(), set()),
        ("__init__.py", set(), set()),
    ],
)
def test_an_edit_reruns_the_stages_that_use_it(package, name, must, may):
    assert must <= rerun_after(package, name) <= must | may


def test_neither_the_folder_nor_line_endings_count(package):
    assert unedited(package) == fingerprints(PACKAGE)
    assert not rerun_after(package, "training/fit.py", lambda old: old.replace(b"\n", b"\r\n"))


def test_imports_are_followed_in_brackets_and_inside_functions(tmp_path):
    (tmp_path / "kit").mkdir()
    for name in ("kit/__init__", "kit/one", "kit/two", "kit/unused", "late"):
        (tmp_path / f"{name}.py").touch()
    (tmp_path / "top.py").write_text(
        "from neurogait.kit import (\n    one,\n    two as second,\n)\n"
        "def run():\n    from neurogait.late import thing\n"
    )
    found = {path.stem for path in files_used_by("neurogait.top", tmp_path)}
    assert found == {"top", "__init__", "one", "two", "late"}


def test_the_source_imports_itself_only_in_the_form_that_is_followed():
    unseen = []
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            plain = isinstance(node, ast.Import) and any(a.name.startswith("neurogait") for a in node.names)
            if plain or (isinstance(node, ast.ImportFrom) and node.level):
                unseen.append(f"{path.relative_to(PACKAGE)}:{node.lineno}")
    assert unseen == []
