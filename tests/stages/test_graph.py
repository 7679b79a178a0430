"""`dvc.yaml` against what the stages really read and write."""

import importlib
import shutil

import pytest
from pydantic import BaseModel
from ruamel.yaml import YAML

from commands import git
from neurogait.core.params import Experiment
from neurogait.core.workspace import Workspace
from neurogait.stages.context import Context
from neurogait.stages.setup import STAGES
from neurogait.training.parameter_checks import checked_params
from support import CHECKOUT, SCAFFOLD, SHIPPED_PARAMS

NAME = "neurogaitnet"
GRAPH = YAML(typ="safe").load(CHECKOUT / "dvc.yaml")["stages"]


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
    if stage == "audit":  # its 21 fits are kept for other experiments
        shutil.copytree(registered.state / "fits" / "audit", workspace.state / "fits" / "audit")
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
