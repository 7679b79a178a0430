"""What kind of experiment a card is about. It decides which sentences and figures apply."""

from dataclasses import dataclass

from neurogait.data.schema import FORCE_COLUMNS, SENSOR_COLUMNS
from neurogait.reporting.wording import Facts


@dataclass(frozen=True)
class Kind:
    severity: bool
    staging: bool  # its classes have an order
    tuned: bool  # inner folds chose the trial, the epoch and the temperature
    epochs: bool  # there was more than one to choose from, or to run
    force: bool
    sensors: bool  # of each insole, beside the feet's totals
    several_walks: bool  # someone has more than one
    named: bool  # its features have names; signals and images have none

    @classmethod
    def of(cls, facts: Facts) -> "Kind":
        curve = facts["learning_curve"]
        return cls(
            severity=bool(facts["severity"]),
            staging="staging" in facts,
            tuned=bool(curve),
            epochs=(len(curve["train_loss"]) if curve else facts["model"]["epochs"]) > 1,
            force=any(column in FORCE_COLUMNS for column in facts["model"]["columns"]),
            sensors=any(column in SENSOR_COLUMNS for column in facts["model"]["columns"]),
            several_walks=facts.get("walks", {}).get("most", 1) > 1,
            named=bool(facts["pca"]),
        )
