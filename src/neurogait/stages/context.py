"""What a stage is given: an experiment, its parameters and its files."""

from dataclasses import dataclass
from pathlib import Path

from neurogait.core.params import Experiment, Params
from neurogait.core.workspace import Workspace


@dataclass(frozen=True)
class Context:
    workspace: Workspace
    params: Params
    name: str

    @property
    def experiment(self) -> Experiment:
        return self.params.experiments[self.name]

    @property
    def build(self) -> Path:
        return self.workspace.build(self.name)

    @property
    def reports(self) -> Path:
        return self.workspace.reports(self.name)
