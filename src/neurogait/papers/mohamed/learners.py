"""The thesis's initial network, and the classical learners that it compares with."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from neurogait.features.augmentation import draw_rows
from neurogait.papers.support_vectors import fit_svm, predict_svm
from neurogait.training.forest import fit_forest, predict_forest
from neurogait.training.learner import Learner, Monitor, Predict, State, TrainingSet, scaler_of, standardised


class InitialAnnLearner(Learner):
    """The initial network of Mohamed (2024), section 5.7.2: Levenberg-Marquardt on the squared error.

    An epoch is one step, on all rows. The thesis names a learning rate of 0.01, which this method does not
    have; it is read as the first damping. Where the thesis is silent: the features are standardised, and
    training stops after six epochs without a gain on the validation rows.
    """

    patience: ClassVar[int | None] = 6
    damping: float = Field(0.01, gt=0, le=1e6)

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        import torch

        from neurogait.papers.mohamed.network import InitialANN, Marquardt
        from neurogait.training.networks import predictor, state_of

        torch.manual_seed(seed)
        rng = np.random.default_rng(seed)
        scaled, state = standardised(data)
        target = data.y[:, None] if data.is_severity else np.eye(data.n_outputs, dtype=np.float32)[data.y]
        network = InitialANN(scaled.x.shape[1], data.n_outputs)
        optimiser = Marquardt(network, self.damping)
        rows, weights = np.arange(len(target)), data.weights
        for _ in range(epochs):
            if 0 < data.epoch_rows < len(target):  # drawn by weight, so they then count the same
                rows = draw_rows(data.y, data.weights, data.epoch_rows, rng)
                weights = np.full(len(rows), 1 / len(rows))
            loss = optimiser.step(*map(torch.from_numpy, (scaled.x[rows], target[rows], weights)))
            if monitor(predictor(network, scaler_of(state)), loss):
                break
        return state | state_of(network)

    def load(self, state: State) -> Predict:
        from neurogait.papers.mohamed.network import InitialANN
        from neurogait.training.networks import predictor, restore

        network = InitialANN(len(state["scaler.mean"]), len(state["network.6.bias"]))
        return predictor(restore(network, state), scaler_of(state))

    def describe(self) -> str:
        return (
            "The initial network of Mohamed (2024): three fully connected layers of 30, 20 and 15 units with "
            "ReLU. It is trained by the Levenberg-Marquardt method on the squared error."
        )


class SvmLearner(Learner):
    """The SVM that Mohamed (2024) compares with, in table 2-3.

    The thesis gives its accuracy and no setting. These are scikit-learn's defaults, on standardised features.
    """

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


class RandomForestLearner(Learner):
    """The random forest that Mohamed (2024) compares with, in table 2-3.

    The thesis gives its accuracy and no setting. These are the defaults of scikit-learn's classifier.
    """

    trees: int = Field(100, ge=1)
    min_leaf: int = Field(1, ge=1)  # rows
    feature_share: float = Field(0.0, ge=0, le=1)  # tried at a split; 0: the square root of their number

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        scaled, state = standardised(data)
        return state | fit_forest(scaled, seed, self.trees, self.min_leaf, self.feature_share)

    def load(self, state: State) -> Predict:
        return lambda x: predict_forest(state, scaler_of(state)(x))

    def describe(self) -> str:
        return f"A random forest of {self.trees} trees, one of the comparisons of Mohamed (2024)."


class KnnLearner(Learner):
    """The nearest neighbours that Mohamed (2024) compares with, in table 2-3.

    The thesis gives their accuracy and no setting. These are scikit-learn's defaults, on standardised
    features, except that a neighbour votes with its row's weight: otherwise long walks and large classes
    would win. The model is its training windows, so whoever has the model has those.
    """

    neighbours: int = Field(5, ge=1)

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        scaled, state = standardised(data)
        votes = data.y[:, None] if data.is_severity else np.eye(data.n_outputs, dtype=np.float32)[data.y]
        return state | {"rows": scaled.x, "votes": votes, "weights": data.weights}

    def load(self, state: State) -> Predict:
        from scipy.spatial import KDTree

        tree, scaler = KDTree(state["rows"]), scaler_of(state)
        ranks = np.arange(min(self.neighbours, tree.n)) + 1

        def predict(x: np.ndarray) -> np.ndarray:
            nearest = tree.query(scaler(x), ranks)[1]
            weights = state["weights"][nearest][..., None]
            return ((weights * state["votes"][nearest]).sum(axis=1) / weights.sum(axis=1)).astype(np.float32)

        return predict

    def describe(self) -> str:
        return (
            f"A vote of the {self.neighbours} nearest training windows, by standardised features: one of the "
            "comparisons of Mohamed (2024). The model contains the features of all its training windows."
        )
