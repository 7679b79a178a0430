"""NeuroGaitNet, averaged with extra trees and a linear discriminant. All three read the same windows."""

from typing import Self

from pydantic import Field, model_validator

from neurogait.training.learner import Part, learner
from neurogait.training.learners.neurogaitnet import NeuroGaitNetLearner
from neurogait.training.mean import MeanLearner

OTHERS = {"extra-trees": "extra trees", "discriminant": "a linear model"}


class BlendLearner(MeanLearner, NeuroGaitNetLearner):
    """The weighted mean of the three. Its settings are the network's, and a weight for each part.

    A part without weight is not fitted.
    """

    network: float = Field(1.0, ge=0)
    trees: float = Field(1.0, ge=0)
    discriminant: float = Field(1.0, ge=0)

    @model_validator(mode="after")
    def _some_weight(self) -> Self:
        if not self.parts():
            raise ValueError("give network, trees or discriminant a weight above 0")
        return self

    def parts(self) -> list[Part]:
        own = self.model_dump(include=set(NeuroGaitNetLearner.model_fields))
        parts = [
            Part("neurogaitnet", own, self.network),
            Part("extra-trees", {}, self.trees),
            Part("discriminant", {}, self.discriminant),
        ]
        return [part for part in parts if part.weight]

    def describe(self) -> str:
        first, *others = self.parts()
        total = first.weight + sum(part.weight for part in others)
        shares = [f"{OTHERS[part.learner]} ({part.weight / total:.0%} of the weight)" for part in others]
        averaged = f" Its answer is averaged with that of {' and of '.join(shares)}." if shares else ""
        return learner(first.learner, first.settings).describe() + averaged
