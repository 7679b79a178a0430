"""The folder in which the cohorts stage leaves its scores for the card, and its walks for the gate."""

from pathlib import Path

from neurogait.core.files import read_json, write_json
from neurogait.data.cohort import Cohort
from neurogait.evaluation.schema.cohorts import CohortTests


class CohortFiles:
    """The files under `build/experiments/<name>/cohorts`."""

    def __init__(self, build: Path) -> None:
        self.folder = build / "cohorts"

    def save(self, tests: CohortTests, walks: dict[str, Cohort]) -> None:
        for old in self.folder.glob("*"):
            old.unlink()
        for name, cohort in walks.items():
            cohort.save(self.folder / f"{name}.safetensors")
        write_json(self.folder / "scores.json", tests.as_json())

    def scores(self) -> CohortTests:
        return CohortTests.model_validate(read_json(self.folder / "scores.json"))

    def walks(self, name: str) -> Cohort:
        """Return the people of a scored cohort, each with the walk that was scored."""
        return Cohort.load(self.folder / f"{name}.safetensors")
