"""Read a workspace's `dvc.yaml`, upgrade one of an earlier release, and extend it to further experiments."""

import copy
import io
import posixpath
import re
import sys
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from ruamel.yaml import YAML

from neurogait.core.errors import UsageError
from neurogait.core.files import check_format, write_text
from neurogait.core.params import Params
from neurogait.core.params_file import read_document
from neurogait.core.text import load_yaml
from neurogait.core.workspace import Workspace

GRAPH, ON_DEMAND = "dvc.yaml", "on-demand/dvc.yaml"
GRAPH_FORMAT = 2

# What format 2 added, beside the cohorts stage: the stage, its section, and the entry.
_SETTINGS = "build/settings/${item}.json"
_ADDED_IN_FORMAT_2 = (
    ("setup", "outs", "build/settings"),
    ("validate", "outs", "reports/${item}/gx/suites"),
    ("tune", "deps", _SETTINGS),
    ("train", "deps", _SETTINGS),
    ("audit", "deps", _SETTINGS),
    ("evaluate", "deps", "build/experiments/${item}/cohorts"),
)
_COHORTS_STAGE = {
    "desc": "Score the shipped model on the first walk of each person in the test cohorts.",
    "cmd": "neurogait stage cohorts ${item}",
    "deps": [
        "build/code/cohorts.txt",
        "build/experiments/${item}/cohort.safetensors",
        "build/experiments/${item}/model",
        "data",
    ],
    "params": ["experiments.${item}"],
    "outs": ["build/experiments/${item}/cohorts", "reports/${item}/cohorts.csv"],
}


@dataclass(frozen=True)
class Stage:
    """One experiment's copy of a stage."""

    name: str
    experiment: str
    address: str  # as DVC's commands take it
    after: tuple[str, ...]  # the names of the experiment's stages whose outputs it reads


def declared_stages(workspace: Workspace, file: str = GRAPH) -> dict[str, Any]:
    """Return the entry of each stage, by its name. A file of a later release is refused."""
    graph = load_yaml((workspace.root / file).read_bytes(), file, "plain", UsageError)
    stages: dict[str, Any] = graph.get("stages", {})
    check_format(_format_of(stages), GRAPH_FORMAT, file)
    return stages


def stages_of(workspace: Workspace, experiment: str) -> dict[str, Stage]:
    """Return an experiment's stages by name, in the file's order as far as their dependencies allow."""
    entries = {name: (file, body) for file, name, body in _copies_for(workspace, experiment)}

    def paths(name: str, *sections: str) -> Iterator[str]:
        file, body = entries[name]
        for entry in (one for section in sections for one in body.get(section, [])):
            for path in [entry] if isinstance(entry, str) else entry:  # or else a path with its options
                whole = posixpath.join(posixpath.dirname(file), body.get("wdir", "."), path)
                yield posixpath.normpath(re.sub(r"\$\{(item[.\w]*|key)}", experiment, whole)) + "/"

    reads = {name: tuple(paths(name, "deps")) for name in entries}
    writes = {name: tuple(paths(name, "outs", "metrics", "plots")) for name in entries}
    ordered: dict[str, Stage] = {}

    def add(name: str) -> None:
        file, _ = entries.pop(name)
        after = [
            other
            for other, made in writes.items()
            if any(path.startswith(made) for path in reads[name])
            or any(path.startswith(reads[name]) for path in made)
        ]
        for other in after:
            if other in entries:
                add(other)
        address = f"{name}@{experiment}" if file == GRAPH else f"{file}:{name}@{experiment}"
        ordered[name] = Stage(name, experiment, address, tuple(after))

    while entries:
        add(next(iter(entries)))
    return ordered


def _copies_for(workspace: Workspace, experiment: str) -> Iterator[tuple[str, str, Any]]:
    """Yield the file, name and definition of each stage that DVC repeats for an experiment."""
    params = read_document(workspace.params_file)
    for file in (GRAPH, ON_DEMAND) if (workspace.root / ON_DEMAND).exists() else (GRAPH,):
        for name, entry in declared_stages(workspace, file).items():
            axes = list(entry.get("matrix", {}).values())
            items = axes[0] if len(axes) == 1 else entry.get("foreach", ())
            if experiment in (params.get(items.strip("${}"), ()) if isinstance(items, str) else items):
                yield file, name, entry.get("do", entry)


def declare_on_demand(workspace: Workspace, params: Params, requested: Collection[str]) -> None:
    """Give stages to experiments that are not run by default.

    A bare `dvc repro` runs all of `dvc.yaml`, so they get a generated copy of its stages in another file.
    """
    optional = params.experiments.keys() - set(params.default_experiments)
    _write_on_demand(workspace, {*_on_demand(workspace), *requested} & optional)


def _on_demand(workspace: Workspace) -> list[str]:
    if not (workspace.root / ON_DEMAND).exists():
        return []
    return list(next(iter(declared_stages(workspace, ON_DEMAND).values()))["foreach"])


def _write_on_demand(workspace: Workspace, experiments: Collection[str]) -> None:
    if not experiments:
        (workspace.root / ON_DEMAND).unlink(missing_ok=True)
        return
    stages = {}
    for name, stage in declared_stages(workspace).items():
        if "foreach" in stage:
            folder = posixpath.normpath(posixpath.join("..", stage["do"].get("wdir", ".")))
            body = {"wdir": folder} | {key: own for key, own in stage["do"].items() if key != "wdir"}
            stages[name] = {"foreach": sorted(experiments), "do": copy.deepcopy(body)}
    yaml, text = YAML(typ="safe"), io.StringIO()
    yaml.default_flow_style, yaml.representer.sort_base_mapping_type_on_output = False, False
    text.write("# Generated from ../dvc.yaml by `neurogait run -e NAME`. Edit that file, not this one.\n")
    yaml.dump({"vars": ["../params.yaml"], "stages": stages}, text)
    write_text(workspace.root / ON_DEMAND, text.getvalue())


def upgrade_graph(workspace: Workspace) -> bool:
    """Bring a `dvc.yaml` of format 1 to format 2, and return whether it was one. A user's edits stay."""
    if _format_of(declared_stages(workspace)) == GRAPH_FORMAT:
        return False
    yaml, text = YAML(), io.StringIO()
    yaml.width, yaml.preserve_quotes = 4096, True
    yaml.indent(sequence=4, offset=2)
    graph = yaml.load(workspace.root / GRAPH)
    _to_format_2(graph["stages"])
    yaml.dump(graph, text)
    write_text(workspace.root / GRAPH, text.getvalue())
    _write_on_demand(workspace, _on_demand(workspace))
    print(f"{GRAPH} was of an earlier release, and now has the cohorts stage. Commit it.", file=sys.stderr)
    return True


def _format_of(stages: dict[str, Any]) -> Any:
    return stages["setup"].get("meta", {}).get("format", 1) if "setup" in stages else GRAPH_FORMAT


def _to_format_2(stages: Any) -> None:
    if "evaluate" in stages and "cohorts" not in stages:
        cohorts = {"foreach": copy.copy(stages["evaluate"]["foreach"]), "do": copy.deepcopy(_COHORTS_STAGE)}
        stages.insert(list(stages).index("evaluate"), "cohorts", cohorts)
    if "cohorts" in stages and "stage cohorts" not in str(stages["cohorts"]):
        cause = "has a stage of your own named cohorts, and this release needs that name"
        raise UsageError(cause, file=GRAPH, remedy="Rename yours, and run again.")
    for name, section, entry in _ADDED_IN_FORMAT_2:
        body = stages[name].get("do", stages[name]) if name in stages else {}
        if entry not in body.setdefault(section, []):
            body[section].append(entry)
        if entry == _SETTINGS and "experiments.${item}" in body.get("params", []):
            body["params"].remove("experiments.${item}")  # the settings are all of that but `test_on`
    stages["setup"].setdefault("meta", {})["format"] = GRAPH_FORMAT


def upgrade_under_dvc(workspace: Workspace) -> bool:
    """Upgrade the graph from inside a stage, and return whether the DVC that runs it has read format 1.

    That one command goes on without a cohorts stage. A note in `setup`'s output tells its later stages so,
    and DVC removes the note when the next command runs `setup`.
    """
    note = workspace.code_file("format-1")
    if upgrade_graph(workspace):
        write_text(note, "")
    return note.exists()
