"""What every stage is given: its experiment, the plan of its fits and where finished ones are kept."""

from dataclasses import dataclass
from pathlib import Path

from neurogait.core.params import Experiment, Params
from neurogait.core.workspace import Workspace


@dataclass(frozen=True)
class Context:
    """An experiment, with its parameters and the folders of its files."""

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
