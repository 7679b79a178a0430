"""Select features by tuned neighbourhood component analysis: Mariathangam et al., section 3.6.

A row picks another as its reference with a probability that falls as exp(-sum of (w * difference)^2). The
weights w, one for each feature, lower the expected error of that pick plus a penalty times the sum of w^2
(equations 8 and 9). scikit-learn's method of this name learns a projection instead.

Where the paper is silent: the features are standardised, the kernel's width is 1, the error is a mean over
rows, and for a severity it is the absolute difference. A row's references are other people's rows, and
count by their weights. L-BFGS stands in for the paper's conjugate gradients.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

from neurogait.training.learner import TrainingSet
from neurogait.training.splits import stratified_folds

PENALTIES = (0.3, 0.1, 0.03, 0.01, 0.003, 0.001)  # around the paper's 0.01; of equals, the first is taken
FOLDS = 5
ITERATIONS = 100
KEPT_SHARE = 0.02  # of the largest weight; the paper names no threshold
FLAT = 1e-3  # if no weight is larger, the penalty has left only rounding, and every feature is kept


@dataclass(frozen=True)
class Neighbourhood:
    """The rows among which references are picked, with the cost of each wrong pick."""

    x: np.ndarray
    errors: np.ndarray  # (rows, rows): what it costs to answer for one row with the other
    weights: np.ndarray
    person: np.ndarray

    @classmethod
    def from_training_set(cls, data: TrainingSet) -> "Neighbourhood":
        gaps = np.abs(data.y[:, None] - data.y).astype(float)
        person = np.arange(len(data.y)) if data.person is None else data.person
        return cls(data.x.astype(float), gaps if data.is_severity else np.sign(gaps), data.weights, person)

    def part(self, kept: np.ndarray) -> "Neighbourhood":
        weights = self.weights[kept] / self.weights[kept].sum()
        return Neighbourhood(self.x[kept], self.errors[np.ix_(kept, kept)], weights, self.person[kept])

    def picks(self, w: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        """Return the probability that each row picks each other one, among the `allowed`."""
        scaled = self.x * w
        products = scaled @ scaled.T
        # A row's own square is the same for all its references, and cancels.
        closeness = 2 * products - products.diagonal() + np.log(self.weights)
        return softmax(np.where(allowed, closeness, -np.inf), axis=1)

    def objective(self, w: np.ndarray, penalty: float) -> tuple[float, np.ndarray]:
        """Return the penalised expected error and its gradient.

        Neither needs the differences of all pairs in all features.
        """
        picks = self.picks(w, self.person[:, None] != self.person)
        expected = (picks * self.errors).sum(axis=1)
        slopes = self.weights[:, None] * picks * (expected[:, None] - self.errors)  # by each distance
        by_square = slopes.sum(axis=0) @ self.x**2 - 2 * (self.x * (slopes @ self.x)).sum(axis=0)
        return float(self.weights @ expected + penalty * w @ w), 2 * w * (by_square + penalty)

    def fit(self, penalty: float) -> np.ndarray:
        """Return the weight of each feature.

        The search starts where distances are near 2. At w = 1, a thousand features leave no gradient.
        """
        start = np.full(self.x.shape[1], self.x.shape[1] ** -0.5)
        if len(set(self.person)) < 2:
            return start
        options = {"maxiter": ITERATIONS}
        return np.abs(minimize(self.objective, start, (penalty,), "L-BFGS-B", jac=True, options=options).x)

    def held_out_error(self, held: np.ndarray, penalty: float) -> float:
        """Return the error on the held rows, each answered by its references among the other rows."""
        picks = self.picks(self.part(~held).fit(penalty), ~held)[held]
        answers = np.flatnonzero(~held)[(picks @ self.errors[:, ~held]).argmin(axis=1)]
        return float(self.weights[held] @ self.errors[np.flatnonzero(held), answers])


def person_folds(person: np.ndarray, y: np.ndarray, seed: int) -> np.ndarray:
    """Return the fold of each row. A person's rows share one."""
    _, first, inverse = np.unique(person, return_index=True, return_inverse=True)
    return stratified_folds(y[first], FOLDS, seed)[inverse]


def select(data: TrainingSet, seed: int, penalty: float = 0.0) -> tuple[np.ndarray, float]:
    """Return the indices of the features to keep, and the penalty.

    A penalty of 0 is replaced by one that cross-validation chooses.
    """
    rows = Neighbourhood.from_training_set(data)
    if not penalty:
        fold = person_folds(rows.person, data.y, seed)
        held = [fold == k for k in np.unique(fold) if (fold != k).any()]
        penalty = min(PENALTIES, key=lambda tried: sum(rows.held_out_error(each, tried) for each in held))
    w = rows.fit(penalty)
    return np.flatnonzero((w >= KEPT_SHARE * w.max()) | (w.max() < FLAT)), penalty
