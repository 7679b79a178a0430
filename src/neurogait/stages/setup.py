"""Record what DVC cannot see by itself: each stage's installed code, and what decides a training.

DVC can depend on a whole entry of `params.yaml`, but not on all of it except `test_on`.
"""

import json
from pathlib import Path

from neurogait.core.files import write_text
from neurogait.core.fingerprint import fingerprint, groups_used_by, plugin_fingerprint
from neurogait.core.params import Params
from neurogait.core.plugins import Plugin, declarations
from neurogait.core.workspace import Workspace
from neurogait.features.representation import REPRESENTATIONS
from neurogait.stages.data_folder import check_data_folder
from neurogait.training.experiments import representation_plugins, searched_learner_plugins
from neurogait.training.learner import LEARNERS
from neurogait.training.parameter_checks import checked_params

STAGES = ("validate", "features", "tune", "train", "audit", "cohorts", "evaluate", "figures", "card")


def run(workspace: Workspace) -> None:
    """Write `build/code/<stage>.txt` for every stage, and `build/settings/<experiment>.json`."""
    params = checked_params(workspace.params_file)
    check_data_folder(workspace)  # here, since DVC runs this stage even if it sees no change
    for path, text in _files(workspace, params).items():
        write_text(path, text)


def is_current(workspace: Workspace) -> bool:
    """Return whether `run` would leave every file as it is."""
    params = checked_params(workspace.params_file)
    try:
        return all(path.read_bytes() == text.encode() for path, text in _files(workspace, params).items())
    except OSError:
        return False


def _files(workspace: Workspace, params: Params) -> dict[Path, str]:
    files = {workspace.code_file(stage): _record(stage, params) for stage in STAGES}
    for name, experiment in params.experiments.items():
        settings = experiment.model_dump(exclude={"test_on"}, exclude_defaults=True)
        files[workspace.settings_file(name)] = json.dumps(settings, indent=2, sort_keys=True) + "\n"
    return files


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
