"""The demo's workspace."""

import shutil
from pathlib import Path

from neurogait.core.errors import UsageError
from neurogait.core.params_file import load_params
from neurogait.core.workspace import Workspace
from neurogait.datasets.releases import is_simulated
from neurogait.datasets.simulated.writer import write_cohort
from neurogait.workspace.scaffold import create_workspace

DATASET = "simulated"


def demo_workspace(folder: Path) -> Workspace:
    """Make it, or open the one that an earlier demo made. It never takes over another workspace."""
    if is_simulated(folder / "data" / DATASET):
        return Workspace(folder.resolve())
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UsageError("is not empty, and is not a demo", file=folder, remedy="Name a new folder.")
    folder = folder.resolve()
    partial = folder.with_name(f".{folder.name}.partial")
    shutil.rmtree(partial, ignore_errors=True)
    workspace = create_workspace(partial, own_repository=True)
    names = load_params(workspace.params_file).experiments
    overrides = [f"experiments.{name}.datasets=[{DATASET}]" for name in names]
    # Simulated people are of one study, and the demo fetches nothing.
    overrides += [f"experiments.{name}.external=null" for name in names if names[name].external]
    overrides += [f"experiments.{name}.test_on=[]" for name in names if names[name].test_on]
    load_params(workspace.params_file, ["budget=smoke", *overrides])
    write_cohort(workspace.data / DATASET)
    partial.replace(folder)
    return Workspace(folder)
