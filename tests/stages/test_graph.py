"""`dvc.yaml` against what the stages really read and write."""

import importlib
import re
import shutil
from itertools import product

import pytest
from pydantic import BaseModel
from ruamel.yaml import YAML

from commands import dvc, git
from neurogait.core.errors import NeurogaitError
from neurogait.core.params import Experiment
from neurogait.core.workspace import Workspace
from neurogait.stages.context import Context
from neurogait.stages.entry import run_stage
from neurogait.stages.graph_file import declare_on_demand, declared_stages, stages_of, upgrade_graph
from neurogait.stages.setup import STAGES
from neurogait.training.parameter_checks import checked_params
from support import CHECKOUT, SCAFFOLD, SHIPPED_PARAMS, copy_pipeline

NAME = "neurogaitnet"
GRAPH = YAML(typ="safe").load(CHECKOUT / "dvc.yaml")["stages"]
FIRST_GRAPH = CHECKOUT / "tests" / "released" / "graph-1.yaml"
USERS_STAGES = """
  send:  # the ward's copy
    matrix: {e: [neurogaitnet]}
    cmd: echo
    deps: ["exports/${item.e}/table.csv"]
  export:
    foreach: ${default_experiments}
    do:
      wdir: exports
      cmd: echo
      deps: ["../reports/${item}/metrics.json", "../build/experiments/${item}/model/model.json"]
      outs: ["${item}"]
"""


def declared(stage, *sections):
    entries = [entry for section in sections for entry in GRAPH[stage]["do"].get(section, [])]
    names = [entry if isinstance(entry, str) else next(iter(entry)) for entry in entries]
    return [name.replace("${item}", NAME).replace("${budget}", "smoke") for name in names]


def only(node, keys):
    """A copy of the parameters on which reading any other key raises."""
    if [] in keys:
        return node
    values = vars(node) if isinstance(node, BaseModel) else node
    below = {name: [key[1:] for key in keys if key[0] == name] for name in values}
    kept = {name: only(values[name], own) for name, own in below.items() if own}
    if isinstance(node, dict):
        return kept
    copy = node.model_copy()
    vars(copy).clear()
    vars(copy).update(kept)
    return copy


def files(root, names):
    found = [path for name in names for path in (root / name, *(root / name).rglob("*")) if path.is_file()]
    return {path.relative_to(root): path.read_bytes() for path in found}


@pytest.mark.parametrize("stage", STAGES)
def test_a_stage_gives_the_same_bytes_from_only_what_it_declares(stage, registered, tmp_path):
    inputs = files(registered.root, declared(stage, "deps"))
    for path, content in inputs.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_bytes(content)
    workspace = Workspace(tmp_path)
    keys = [key.split(".") for key in declared(stage, "params")]
    keys += [["budget"] for key in keys if key[0] == "budgets"]  # it is in the key's name
    if f"build/settings/{NAME}.json" in declared(stage, "deps"):
        keys += [["experiments", NAME, key] for key in Experiment.model_fields if key != "test_on"]
    params = only(checked_params(registered.params_file), keys)

    importlib.import_module(f"neurogait.stages.{stage}").run(Context(workspace, params, NAME))
    written = files(tmp_path, ["build", "reports", "data"])
    expected = inputs | files(registered.root, declared(stage, "outs", "metrics", "plots"))
    assert written.keys() == expected.keys()
    assert [path for path in written if written[path] != expected[path]] == []


def test_every_stage_is_in_the_graph_and_depends_on_its_code():
    assert list(GRAPH) == ["setup", *STAGES]
    for stage in STAGES:
        assert GRAPH[stage]["do"]["cmd"] == f"neurogait stage {stage} ${{item}}"
        assert f"build/code/{stage}.txt" in declared(stage, "deps")


def test_a_training_parameter_is_not_a_parameter_of_the_features():
    for key in declared("validate", "params") + declared("features", "params"):
        assert key.removeprefix(f"experiments.{NAME}.") in {"datasets", "task", "features"}


@pytest.mark.parametrize(
    ("shipped", "own"), [("deployments.yaml", "prefect.yaml"), ("graph.yaml", "dvc.yaml")]
)
def test_a_new_workspace_gets_the_checkouts_deployments_and_graph(shipped, own):
    assert (SCAFFOLD / shipped).read_text() == (CHECKOUT / own).read_text()


@pytest.mark.skipif(not (CHECKOUT / ".git").exists(), reason="only git knows what a run has edited")
def test_a_new_workspace_gets_the_committed_parameters():
    """Both are taken as they are staged or committed, since a run with -S edits params.yaml."""
    own, shipped = (
        git(CHECKOUT, "show", f":./{name}").stdout
        for name in ("params.yaml", SHIPPED_PARAMS.relative_to(CHECKOUT))
    )
    assert own == shipped


def test_stages_are_joined_as_dvc_joins_them(tmp_path):
    copy_pipeline(tmp_path)
    (tmp_path / "exports").mkdir()
    with (tmp_path / "dvc.yaml").open("a") as graph:
        graph.write(USERS_STAGES)
    dvc(tmp_path, "init", "--no-scm")
    edges = re.findall(rf'"(\w+)@{NAME}" -> "(\w+)@{NAME}"', dvc(tmp_path, "dag", "--dot").stdout)
    stages = stages_of(Workspace(tmp_path), NAME).values()
    assert {("evaluate", "export"), ("export", "send"), ("train", "export")} <= set(edges)
    assert {(before, stage.name) for stage in stages for before in stage.after} == set(edges)
    order = [stage.name for stage in stages]
    assert all(order.index(before) < order.index(after) for before, after in edges)


def test_the_first_releases_graph_becomes_todays_once_and_keeps_a_users_edits(tmp_path):
    workspace, path = Workspace(tmp_path), tmp_path / "dvc.yaml"
    copy_pipeline(tmp_path)
    path.write_text(
        FIRST_GRAPH.read_text().replace("- data\n", "- data\n        - notes.txt\n") + USERS_STAGES
    )
    before = declared_stages(workspace)
    params = checked_params(workspace.params_file, [f"default_experiments=[{NAME}]"])
    declare_on_demand(workspace, params, [f"{NAME}-stride"])
    assert [upgrade_graph(workspace) for _ in range(2)] == [True, False]

    after = declared_stages(workspace)
    assert list(after) == [*GRAPH, "send", "export"]
    assert [after[name] for name in ("send", "export")] == [before[name] for name in ("send", "export")]
    assert "# the ward's copy" in path.read_text()
    after["validate"]["do"]["deps"].remove("notes.txt")
    for stage, section in product(STAGES, ("deps", "params", "outs")):
        assert sorted(after[stage]["do"].get(section, []), key=str) == sorted(
            GRAPH[stage]["do"].get(section, []), key=str
        )
    assert after["setup"]["outs"] == GRAPH["setup"]["outs"]
    assert (
        stages_of(workspace, f"{NAME}-stride")["cohorts"].address
        == f"on-demand/dvc.yaml:cohorts@{NAME}-stride"
    )


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [("  figures:", "  cohorts:", "Rename yours"), ("format: 1", "format: 3", "Upgrade")],
)
def test_a_graph_that_cannot_be_upgraded_is_refused_and_left_alone(tmp_path, old, new, said):
    (tmp_path / "dvc.yaml").write_text(text := FIRST_GRAPH.read_text().replace(old, new))
    with pytest.raises(NeurogaitError, match=said):
        upgrade_graph(Workspace(tmp_path))
    assert (tmp_path / "dvc.yaml").read_text() == text


def test_a_dvc_that_has_read_the_first_releases_graph_still_gets_the_cohorts_scored(tested, tmp_path):
    workspace = Workspace(shutil.copytree(tested.root, tmp_path / "old"))
    shutil.copy(FIRST_GRAPH, workspace.root / "dvc.yaml")
    shutil.rmtree(workspace.build(NAME) / "cohorts")
    (evaluation := workspace.reports(NAME) / "evaluation.json").unlink()
    for stage in ("setup", "evaluate"):
        assert run_stage(str(workspace.root), stage, NAME, []) == 0
    assert evaluation.read_bytes() == (tested.reports(NAME) / "evaluation.json").read_bytes()
    assert "cohorts" in declared_stages(workspace)
