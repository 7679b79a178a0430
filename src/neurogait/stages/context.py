"""What a stage is given: an experiment, its parameters and its files."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from neurogait.core.files import digest, sha256_file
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

    def journal(self, stage: str, samples_file: str, labels: Sequence[float], shared: bool = False) -> Path:
        """Where the stage keeps finished fits while it runs, named after its code, samples and labels."""
        code, samples = self.workspace.code_file(stage), self.build / samples_file
        key = digest(sha256_file(code), sha256_file(samples), labels, self.params.seed)
        return self.workspace.state / "fits" / (stage if shared else f"{stage}@{self.name}") / key
