"""What kind of experiment a card is about. It decides which sentences and figures apply."""

from dataclasses import dataclass

from neurogait.data.schema import FORCE_COLUMNS
from neurogait.reporting.wording import Facts


@dataclass(frozen=True)
class Kind:
    severity: bool
    tuned: bool  # inner folds chose the trial, the epoch and the temperature
    epochs: bool  # there was more than one to choose from, or to run
    force: bool
    named: bool  # its features have names; signals and images have none

    @classmethod
    def of(cls, facts: Facts) -> "Kind":
        curve = facts["learning_curve"]
        return cls(
            severity=bool(facts["severity"]),
            tuned=bool(curve),
            epochs=(len(curve["train_loss"]) if curve else facts["model"]["epochs"]) > 1,
            force=any(column in FORCE_COLUMNS for column in facts["model"]["columns"]),
            named=bool(facts["pca"]),
        )
