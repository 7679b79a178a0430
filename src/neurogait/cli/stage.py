"""The command `neurogait stage`, which DVC calls."""

from argparse import Namespace

from neurogait.core.workspace import Workspace
from neurogait.stages.entry import run_stage


def stage(arguments: Namespace) -> int:
    # DVC has changed to the workspace, which NEUROGAIT_WORKSPACE must not override.
    return run_stage(Workspace.find(arguments.workspace or "."), arguments.stage, arguments.experiment)
