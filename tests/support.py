"""Small workspaces on simulated people, trained in this process."""

import importlib
import shutil
import tempfile
from functools import cache
from pathlib import Path

from neurogait.core.workspace import Workspace
from neurogait.datasets.releases import SIMULATED_MARKER
from neurogait.datasets.simulated.writer import write_cohort
from neurogait.registry import judging, promotion, publishing
from neurogait.registry.contenders import Candidate
from neurogait.registry.store import Registry
from neurogait.stages import setup
from neurogait.stages.context import Context
from neurogait.training.chosen import prepare_experiments, shipped_experiments
from neurogait.training.parameter_checks import checked_params

CHECKOUT = Path(__file__).parent.parent
SCAFFOLD = CHECKOUT / "src" / "neurogait" / "workspace" / "scaffold_files"
SHIPPED_PARAMS = SCAFFOLD / "defaults.yaml"  # `make run ARGS="-S ..."` edits the checkout's params.yaml
EXPERIMENTS = ("neurogaitnet", "neurogaitnet-stride")


def tiny(dataset="simulated"):
    """Overrides for the least work that still learns."""
    return [
        "budget=smoke",
        "budgets.smoke={repeats: 1, folds: 3, inner_folds: 2, trials: 2, members: 1, epochs: 2}",
        "experiments.neurogaitnet-stride.budgets={smoke: {epochs: 4}}",
        *(f"experiments.{name}.datasets=[{dataset}]" for name in EXPERIMENTS),
        *(f"experiments.{name}.test_on=[]" for name in EXPERIMENTS),
    ]


@cache
def shipped_params():
    """The parameters of a new workspace that has asked for every shipped experiment."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(shutil.copy(SHIPPED_PARAMS, folder))
        return checked_params(path, added=shipped_experiments())


def copy_pipeline(folder):
    """Give a folder the checkout's graph and the shipped parameters."""
    shutil.copyfile(CHECKOUT / "dvc.yaml", folder / "dvc.yaml")
    shutil.copyfile(SHIPPED_PARAMS, folder / "params.yaml")


def plain_workspace(folder):
    """Files only: no git and no DVC."""
    folder.mkdir(parents=True, exist_ok=True)
    copy_pipeline(folder)
    (folder / "data.dvc").write_text("outs: []\n")
    write_cohort(folder / "data" / "simulated", people_per_class=8, walk_s=200)
    checked_params(folder / "params.yaml", tiny())
    return Workspace(folder)


def write_clinic(folder, people):
    """A SIMULATED data set of one's own. `people` has an id, a diagnosis and a table for each walk."""
    folder.mkdir()
    for i, (_, _, table) in enumerate(people):
        table.to_csv(folder / f"walk{i}.csv", index=False)
    rows = "".join(f"{name},{diagnosis},walk{i}.csv\n" for i, (name, diagnosis, _) in enumerate(people))
    (folder / "subjects.csv").write_text(f"subject,diagnosis,file\n{rows}")
    (folder / SIMULATED_MARKER).write_text("SIMULATED: these files describe no real person.\n")


def finished_experiment(workspace, name="neurogaitnet", overrides=(), stages=setup.STAGES):
    """Run the real stages, without DVC's process for each."""
    prepare_experiments(workspace.params_file, [name], overrides=overrides)
    context = Context(workspace, checked_params(workspace.params_file), name)
    setup.run(workspace)
    for stage in stages:
        importlib.import_module(f"neurogait.stages.{stage}").run(context)
    for folder in workspace.state.glob(f"fits/*@{name}"):  # as once DVC has recorded the stages
        shutil.rmtree(folder)
    return Candidate(workspace, name)


def publish(workspace, name="neurogaitnet"):
    """Register the experiment's outputs, and carry out the gate's decision."""
    registry, candidate = Registry(workspace), Candidate(workspace, name)
    version = publishing.register(registry, candidate, publishing.Origin(None, False, "none"))
    version = judging.judge(registry, version, candidate, checked_params(workspace.params_file).gate)
    registration = judging.registration(version)
    publishing.log_card(registry, version, candidate, registration)
    return promotion.settle(registry, version)
