"""The SVM that Mohamed (2024) compares with, in table 2-3.

The thesis gives its accuracy and no setting. These are scikit-learn's defaults, on standardised features.
"""

from pydantic import Field

from neurogait.training.classical.support_vectors import fit_svm, predict_svm
from neurogait.training.learner import Learner, Monitor, Predict, State
from neurogait.training.scaling import scaler_of, standardised
from neurogait.training.training_set import TrainingSet


class SvmLearner(Learner):
    """A support vector machine with an RBF kernel, on standardised features."""

    cost: float = Field(1.0, gt=0)  # of a row on the wrong side of the margin
    gamma: float = Field(1.0, gt=0)  # of the kernel, times the number of features

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        scaled, state = standardised(data)
        return state | fit_svm(scaled, self.cost, self.gamma)

    def load(self, state: State) -> Predict:
        return lambda x: predict_svm(state, scaler_of(state)(x))

    def describe(self) -> str:
        return (
            "A support vector machine with an RBF kernel on standardised features, one of the "
            "comparisons of Mohamed (2024). Classes are told apart one against one."
        )
