"""The systems of Mariathangam et al. on `difference` samples: Adam at 0.001, one walk at a time.

With `head: network` the network answers. With `forest` or `svm`, its 1024 deep features and five statistics
of their Walsh-Hadamard transform are standardised, thinned by TNCA if `tnca` is set, and classified. The
network then runs all its epochs unwatched: its own answers say little about those of the head.

The paper gives no setting of either classifier, so they have scikit-learn's defaults.

Unlike in the paper, the rate starts at a tenth and reaches its full value after `warmup_epochs`. At 0.001
from the first step, the second convolution's ReLUs usually all die within an epoch on gaitndd, and every
walk then has the same features.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from neurogait.core.errors import NeurogaitError
from neurogait.papers.mariathangam.features import with_statistics
from neurogait.papers.support_vectors import fit_svm, predict_svm
from neurogait.training.forest import fit_forest, predict_forest
from neurogait.training.learner import (
    Learner,
    Monitor,
    Predict,
    State,
    StepCost,
    TrainingSet,
    scaler_of,
    standardised,
)

if TYPE_CHECKING:
    from neurogait.papers.mariathangam.network import TLCNN

CHUNK_ROWS = 8
HEADS = {"forest": "a random forest", "svm": "a one-against-one SVM with an RBF kernel"}


class TlcnnLearner(Learner):
    """The twin-layered CNN, alone or as the source of features for a forest or an SVM."""

    uses_gpu: ClassVar[bool] = True
    head: Literal["network", "forest", "svm"] = "network"
    tnca: bool = False
    learning_rate: float = Field(1e-3, gt=0, le=1)
    warmup_epochs: int = Field(3, ge=0)
    batch_size: int = Field(1, ge=1)
    penalty: float = Field(0.0, ge=0)  # of TNCA; 0: chosen by 5-fold validation
    trees: int = Field(100, ge=1)
    cost: float = Field(1.0, gt=0)  # this and `gamma` are as in the learner `svm`
    gamma: float = Field(1.0, gt=0)

    @model_validator(mode="after")
    def _selection_needs_a_head(self) -> Self:
        if self.tnca and self.head == "network":
            raise ValueError("tnca selects features for a classifier: set head to forest or svm")
        return self

    def step_cost(self, shape: tuple[int, ...]) -> StepCost:
        return StepCost(self.batch_size, 0.026 + 0.007 * self.batch_size)

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        from neurogait.papers.mariathangam.tnca import select
        from neurogait.training.networks import state_of

        if self.head == "network":
            return state_of(self._train(data, epochs, seed, monitor))
        network = self._train(data, epochs, seed, lambda _predict, _loss: False)
        scaled, state = standardised(replace(data, x=_features(network, data.x)))
        state["kept"] = np.arange(scaled.x.shape[1])
        if self.tnca:
            state["kept"], penalty = select(scaled, seed, self.penalty)
            state["penalty"] = np.array([penalty])
        return state | state_of(network) | self._fit_head(replace(data, x=scaled.x[:, state["kept"]]), seed)

    def load(self, state: State) -> Predict:
        from neurogait.training.networks import predictor

        network = _restored(state)
        if self.head == "network":
            return predictor(network, np.ascontiguousarray, CHUNK_ROWS)
        return lambda x: self._answer(state, _selected(state, network, x))

    def leave_one_out(self, state: State, data: TrainingSet, seed: int) -> np.ndarray:
        """Return each row's answer from a head that was refitted without it.

        The network has seen the labels of its training rows, so their scores here are too good.
        """
        if self.head == "network":
            raise NeurogaitError(
                "leave-one-out refits a classifier on the network's features, and `head: network` has none",
                file="params.yaml",
                remedy="Set head to forest or svm, or use the paper split `people`.",
            )
        x, answers = _selected(state, _restored(state), data.x), []
        for left_out in np.eye(len(x), dtype=bool):
            weights = data.weights[~left_out]
            rest = replace(data, x=x[~left_out], y=data.y[~left_out], weights=weights / weights.sum())
            answers.append(self._answer(self._fit_head(replace(rest, person=None), seed), x[left_out]))
        return np.concatenate(answers)

    def describe(self) -> str:
        network = (
            "The twin-layered CNN of Mariathangam et al.: 64 kernels of length 128 and 32 of length 64, each "
            "with ReLU, cross-channel normalisation and max pooling, then 1024 deep features. It is trained "
            "with Adam."
        )
        if self.head == "network":
            return network
        chosen = " Tuned neighbourhood component analysis selects among them." if self.tnca else ""
        return (
            f"{network} Five statistics of their Walsh-Hadamard transform join these features.{chosen} "
            f"The answer comes from {HEADS[self.head]}."
        )

    def _train(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> "TLCNN":
        import torch

        from neurogait.papers.mariathangam.network import TLCNN
        from neurogait.papers.training import train
        from neurogait.training.networks import predictor

        torch.manual_seed(seed)
        network = TLCNN(data.n_outputs, data.x.shape[1])
        network.centre.copy_(torch.from_numpy(data.x.mean(axis=0)))
        # Once a walk is learned its gradients are tiny, and Adam's squares of them denormal, which is slow.
        torch.set_flush_denormal(True)
        try:
            train(
                network,
                data,
                epochs,
                seed,
                monitor,
                batch_size=self.batch_size,
                inputs=lambda rows: data.x[rows],
                optimiser=lambda weights: torch.optim.Adam(weights, self.learning_rate, fused=True),
                rate_factor=lambda done: (
                    0.1 ** (1 - done / self.warmup_epochs) if done < self.warmup_epochs else 1.0
                ),
                predict=predictor(network, np.ascontiguousarray, CHUNK_ROWS),
            )
        finally:
            torch.set_flush_denormal(False)
        return network

    def _fit_head(self, data: TrainingSet, seed: int) -> State:
        return (
            fit_svm(data, self.cost, self.gamma) if self.head == "svm" else fit_forest(data, seed, self.trees)
        )

    def _answer(self, state: State, x: np.ndarray) -> np.ndarray:
        return predict_svm(state, x) if self.head == "svm" else predict_forest(state, x)


def _restored(state: State) -> "TLCNN":
    from neurogait.papers.mariathangam.network import TLCNN
    from neurogait.training.networks import restore

    network = TLCNN(len(state["network.output.bias"]), len(state["network.centre"]))
    restore(network, state)
    return network


def _features(network: "TLCNN", x: np.ndarray) -> np.ndarray:
    """Return each row's deep features and their statistics.

    Rows pass one at a time: a batch would round differently, and could tip a row over a tree's threshold.
    """
    import torch

    with torch.no_grad():
        deep = [network.deep_features(row) for row in torch.tensor(x, device=network.centre.device).split(1)]
    return with_statistics(torch.cat(deep).cpu().numpy())


def _selected(state: State, network: "TLCNN", x: np.ndarray) -> np.ndarray:
    return scaler_of(state)(_features(network, x))[:, state["kept"]]
