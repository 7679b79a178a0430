"""Read the stages of `dvc.yaml` and what joins them, and declare them for further experiments."""

import copy
import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ruamel.yaml import YAML

from neurogait.core.files import write_text
from neurogait.core.params import Params
from neurogait.core.workspace import Workspace
from neurogait.stages.graph_file import declared_stages
from neurogait.workspace.repository import dvc_repo

ON_DEMAND = "on-demand/dvc.yaml"


@dataclass(frozen=True)
class Stage:
    """One experiment's copy of a stage."""

    name: str
    experiment: str
    address: str  # as DVC's commands take it
    after: tuple[str, ...]  # the names of the experiment's stages whose outputs it reads


def stages_of(workspace: Workspace, experiments: Sequence[str]) -> dict[str, dict[str, Stage]]:
    """Return each experiment's stages by name, in the file's order as far as their dependencies allow."""
    import networkx

    with dvc_repo(workspace) as repo:
        place, needs = {stage: i for i, stage in enumerate(repo.index.stages)}, repo.index.graph
        found: dict[str, dict[str, Stage]] = {experiment: {} for experiment in experiments}
        for stage in networkx.lexicographical_topological_sort(needs.reverse(), key=place.get):
            name, experiment = _split(stage)
            if experiment in found:
                after = tuple(other for other, its in map(_split, needs[stage]) if its == experiment)
                found[experiment][name] = Stage(name, experiment, stage.addressing, after)
    return found


def _split(stage: Any) -> tuple[str, str]:
    name, _, experiment = (getattr(stage, "name", None) or "").partition("@")
    return name, experiment


def declare_on_demand(workspace: Workspace, params: Params, requested: Sequence[str]) -> None:
    """Give stages to experiments that are not run by default.

    A bare `dvc repro` runs all of `dvc.yaml`, so they get a generated copy of its stages in another file.
    """
    path, yaml = workspace.root / ON_DEMAND, YAML(typ="safe")
    yaml.default_flow_style, yaml.representer.sort_base_mapping_type_on_output = False, False
    earlier = next(iter(yaml.load(path)["stages"].values()))["foreach"] if path.exists() else []
    wanted = {*earlier, *requested} & (params.experiments.keys() - set(params.default_experiments))
    if not wanted:
        path.unlink(missing_ok=True)
        return
    stages = {
        name: {"foreach": sorted(wanted), "do": {"wdir": ".."} | copy.deepcopy(stage["do"])}
        for name, stage in declared_stages(workspace).items()
        if "foreach" in stage
    }
    text = io.StringIO()
    text.write("# Generated from ../dvc.yaml by `neurogait run -e NAME`. Edit that file, not this one.\n")
    yaml.dump({"vars": ["../params.yaml"], "stages": stages}, text)
    write_text(path, text.getvalue())
