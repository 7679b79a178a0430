"""One loader limits every YAML file that users write."""

import pytest

from neurogait.contracts.waiver_file import read_waivers
from neurogait.core.errors import DataError, NeurogaitError, UsageError
from neurogait.core.params_file import load_params
from neurogait.core.text import load_yaml
from neurogait.core.workspace import Workspace
from neurogait.formats.mapping_files import column_map
from neurogait.stages.graph_file import declared_stages
from neurogait.workspace.repository import dvc_repo
from support import copy_pipeline


def aliases(first, each, levels):
    """Each level after the first names the one before it, in place of every `*`."""
    return f"a0: &a0 {first}\n" + "".join(
        f"a{i}: &a{i} {each.replace('*', f'*a{i - 1}')}\n" for i in range(1, levels)
    )


TEN = "[*, *, *, *, *, *, *, *, *, *]"
BOMB, DEEP = aliases("x", TEN, 12), "a: " + "[" * 1000 + "]" * 1000


@pytest.mark.parametrize(
    ("text", "cause", "line"),
    [
        (BOMB, "limit of 50,000 values", 6),
        (aliases("{k: v}", f"{{<<: {TEN}}}", 12), "limit of 50,000 values", 6),
        (aliases("x" * 2000, TEN, 4), "limit of 1 MB", 4),
        ("#" * 1_000_001, "limit of 1 MB", None),
        (DEEP, "limit of 32 levels", 1),
        ("".join(f"{' ' * i}a:\n" for i in range(1000)), "limit of 32 levels", 33),
        (aliases("x", "[*]", 40), "limit of 32 levels", 33),
        ("a: 1\nb: &b [*b]\n", "inside its own anchor", 2),
        ("a: *nowhere\n", "not valid YAML", 1),
        ("a: 2026-13-01\n", "not valid YAML", None),
        ("a: !!bool perhaps\n", "not valid YAML", None),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_text_beyond_a_limit_is_refused_with_its_line(text, cause, line):
    with pytest.raises(DataError, match=cause) as caught:
        load_yaml(text, "a.yaml")
    assert (caught.value.file, caught.value.line) == ("a.yaml", line)


def test_anchors_aliases_and_merges_work_up_to_the_limits():
    text = "a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}\nc: &c [4]\nd: *c\n"
    assert load_yaml(text, "") == {"a": {"x": 1, "y": 2}, "b": {"x": 1, "y": 3}, "c": [4], "d": [4]}
    assert str(load_yaml("[" * 32 + "]" * 32, "", "plain")) == "[" * 32 + "]" * 32


def waivers(path):
    raise read_waivers(path, path.name)[1][0]


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("params.yaml", load_params),
        ("params.yaml", lambda path: dvc_repo(Workspace(path.parent)).__enter__()),
        ("dvc.yaml", lambda path: declared_stages(Workspace(path.parent))),
        ("columns.yaml", column_map),
        ("waivers.yaml", waivers),
    ],
)
def test_each_file_has_the_limits(tmp_path, name, read):
    (tmp_path / name).write_text(BOMB)
    with pytest.raises(NeurogaitError, match=f"{name}, line 6: has more than the limit"):
        read(tmp_path / name)


@pytest.mark.parametrize("override", [f"seed={BOMB}", f"seed={DEEP}", "a." * 2000 + "a=1"], ids=len)
def test_an_override_has_the_limits(tmp_path, override):
    copy_pipeline(tmp_path)
    with pytest.raises(UsageError, match="the limit of") as caught:
        load_params(tmp_path / "params.yaml", [override])
    assert caught.value.file == f"-S {override}"
