"""Record the code of each stage, so that DVC reruns a stage when the installed code that it uses changes."""

import sys

from ruamel.yaml import YAML

from neurogait.core.files import write_text
from neurogait.core.fingerprint import fingerprint, groups_used_by, plugin_fingerprint
from neurogait.core.params import Params
from neurogait.core.plugins import Plugin, declarations
from neurogait.core.workspace import Workspace
from neurogait.features.representation import REPRESENTATIONS
from neurogait.training.experiments import representation_plugins, searched_learner_plugins
from neurogait.training.learner import LEARNERS
from neurogait.training.parameter_checks import checked_params

STAGES = ("validate", "features", "tune", "train", "audit", "evaluate", "figures", "card")


def run(workspace: Workspace) -> None:
    """Write `build/code/<stage>.txt` for every stage."""
    params = checked_params(workspace.params_file)
    for stage in STAGES:
        write_text(workspace.code_file(stage), _record(stage, params))
    if any(_plugins(stage, params) for stage in STAGES) and not _always_runs(workspace):
        print(
            "Warning: a bare `dvc repro` will not notice an edit to a plugin. `neurogait run` will.\n"
            "Add `always_changed: true` to the setup stage in dvc.yaml.",
            file=sys.stderr,
        )


def is_current(workspace: Workspace) -> bool:
    """Return whether `run` would leave every file as it is."""
    params = checked_params(workspace.params_file)
    try:
        return all(workspace.code_file(s).read_bytes() == _record(s, params).encode() for s in STAGES)
    except OSError:
        return False


def _record(stage: str, params: Params) -> str:
    plugins = sorted({f"{one.requirement}:{plugin_fingerprint(one)}" for one in _plugins(stage, params)})
    return " ".join([fingerprint(f"neurogait.stages.{stage}"), *plugins]) + "\n"


def _plugins(stage: str, params: Params) -> list[Plugin]:
    """Return the plugins whose code a stage can run.

    A learner or a representation counts once an experiment names it. Every data set and format counts,
    because each is asked whether it recognises a folder or a file.
    """
    groups, experiments = groups_used_by(f"neurogait.stages.{stage}"), params.experiments.values()
    asked = groups - {LEARNERS.group, REPRESENTATIONS.group}
    found = [one.plugin for group in asked for one in declarations(group) if one.plugin]
    if REPRESENTATIONS.group in groups:
        found += [plugin for experiment in experiments for plugin in representation_plugins(experiment)]
    if LEARNERS.group in groups:
        found += [plugin for experiment in experiments for plugin in searched_learner_plugins(experiment)]
    return found


def _always_runs(workspace: Workspace) -> bool:
    stage = YAML(typ="safe").load(workspace.root / "dvc.yaml").get("stages", {}).get("setup", {})
    return bool(stage.get("always_changed"))
