"""The paper's three learners: a BiLSTM, the same after PCA, and a new last layer."""

import math
from collections.abc import Callable
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from neurogait.features.augmentation import Scaler
from neurogait.features.windows import ratio
from neurogait.training.learner import Learner, Monitor, Predict, State, StepCost, TrainingSet

CHUNK_ROWS = 128


class BiLstmLearner(Learner):
    """The BiLSTM of Modaresnia et al. (2024) on `moments` samples: Adam at 0.01, in batches of 100.

    The L2 penalty is MATLAB's default of 0.0001. The paper names a gradient threshold of 1 for its
    CNN-BiLSTM. On these long series the network hardly learns without it, so the experiment `bilstm` sets
    `clip_norm` too. The paper does not say that it scales the two series; here each is standardised on the
    training side.
    """

    uses_gpu: ClassVar[bool] = True
    learning_rate: float = Field(0.01, gt=0, le=1)
    batch_size: int = Field(100, ge=1)
    weight_decay: float = Field(1e-4, ge=0)
    clip_norm: float = Field(0.0, ge=0)  # of the whole gradient; 0 is none

    def fit_inputs(self, x: np.ndarray) -> State:
        """Return what `inputs` needs to know of the training rows."""
        scaler = Scaler.fit(x.reshape(-1, x.shape[-1]).astype(float))
        return {"scaler.mean": scaler.mean, "scaler.spread": scaler.spread}

    def inputs(self, state: State) -> Callable[[np.ndarray], np.ndarray]:
        """Return the function that shapes samples as (rows, steps, channels). A plain row is one step."""
        scaler = Scaler(state["scaler.mean"], state["scaler.spread"])
        return lambda x: scaler(x).reshape(len(x), -1, x.shape[-1])

    def series_steps(self, shape: tuple[int, ...]) -> int:
        """Return the length of the series that `inputs` makes of a sample of this shape."""
        return math.prod(shape[:-1])

    def step_cost(self, shape: tuple[int, ...]) -> StepCost:
        return StepCost(self.batch_size, 1.1e-5 * self.batch_size * self.series_steps(shape))

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        import torch

        from neurogait.papers.modaresnia.network import BiLSTM
        from neurogait.papers.training import train
        from neurogait.training.networks import predictor, state_of

        torch.manual_seed(seed)
        state = self.fit_inputs(data.x)
        prepare = self.inputs(state)
        series = prepare(data.x)
        network = BiLSTM(series.shape[-1], data.n_outputs)
        # bfloat16 halves the time of a long series. With it, Lightning cannot clip for a fused optimiser.
        halved = series.shape[1] > 1
        train(
            network,
            data,
            epochs,
            seed,
            monitor,
            batch_size=self.batch_size,
            inputs=lambda rows: series[rows],
            full_batches=True,  # at this rate, a step on a handful of rows undoes the others
            optimiser=lambda weights: torch.optim.Adam(
                weights, self.learning_rate, weight_decay=self.weight_decay, fused=not halved
            ),
            predict=predictor(network, prepare, CHUNK_ROWS),
            clip_norm=self.clip_norm or None,
            bfloat16=halved,
        )
        return state | state_of(network)

    def load(self, state: State) -> Predict:
        from neurogait.papers.modaresnia.network import BiLSTM
        from neurogait.training.networks import predictor, restore

        network = BiLSTM(state["network.lstm.weight_ih_l0"].shape[1], len(state["network.output.bias"]))
        return predictor(restore(network, state), self.inputs(state), CHUNK_ROWS)

    def describe(self) -> str:
        return (
            "The BiLSTM of Modaresnia et al. (2024): 100 units in each direction read the standardised "
            "series of a window, and a linear output reads their last states. It is trained with Adam."
        )


class PcaBiLstmLearner(BiLstmLearner):
    """The CNN-BiLSTM of Modaresnia et al. (2024) on `spectrogram` samples.

    PCA keeps 100 components, each sample is standardised over its own components, and the BiLSTM trains with
    its gradient clipped at 1. The paper does not say on which rows it fits the PCA; here, on the training
    side. Nor does it say how 100 numbers become a sequence. `reading: sequence` makes each a step, and
    `reading: vector` makes them one step of 100 channels.
    """

    clip_norm: float = Field(1.0, ge=0)
    components: int = Field(100, ge=3)  # at most: n rows span only n - 1
    reading: Literal["sequence", "vector"] = "sequence"

    def fit_inputs(self, x: np.ndarray) -> State:
        from sklearn.decomposition import PCA

        rows = x.reshape(len(x), -1).astype(float)
        mean = Scaler.fit(rows).mean
        count = max(1, min(self.components, len(rows) - 1, rows.shape[1]))
        with np.errstate(invalid="ignore"):  # the explained share of no variance at all
            axes = PCA(count, svd_solver="full").fit(np.nan_to_num(rows - mean)).components_
        return {"pca.mean": mean, "pca.axes": np.ascontiguousarray(axes, dtype=np.float32)}

    def inputs(self, state: State) -> Callable[[np.ndarray], np.ndarray]:
        mean, axes = state["pca.mean"], state["pca.axes"].astype(float)

        def prepare(x: np.ndarray) -> np.ndarray:
            scores = np.nan_to_num(x.reshape(len(x), -1) - mean) @ axes.T
            scores -= scores.mean(axis=1, keepdims=True)
            standard = ratio(scores, scores.std(axis=1, keepdims=True)).astype(np.float32)
            return standard[:, :, None] if self.reading == "sequence" else standard[:, None, :]

        return prepare

    def series_steps(self, shape: tuple[int, ...]) -> int:
        return min(self.components, math.prod(shape)) if self.reading == "sequence" else 1

    def describe(self) -> str:
        order = "one after another" if self.reading == "sequence" else "in one step"
        return (
            "The CNN-BiLSTM of Modaresnia et al. (2024): a frozen network's features are reduced to at most "
            f"{self.components} principal components, which are standardised within each window. A BiLSTM "
            f"of 100 units in each direction reads them {order}. It is trained with Adam."
        )


SEVERITY_CLIP = 1.0  # squared error has no bound on its gradient, and thousands of like features diverge


class LinearHeadLearner(Learner):
    """A new last layer on a frozen network's features: the transfer learning of Modaresnia et al. (2024).

    SGD at 0.0003 with a momentum of 0.9, in batches of 32. The paper names weight decay without a value; this
    is 0.0001. Unlike the paper, the features are standardised on the training side unless `standardise` is
    off: their scale differs between backbones, and its rate suits only large ones. The layer starts at zero,
    since the few steps that it gets would not undo a random start, and no dropout stands before it.
    """

    learning_rate: float = Field(3e-4, gt=0, le=1)
    momentum: float = Field(0.9, ge=0, lt=1)
    batch_size: int = Field(32, ge=1)
    weight_decay: float = Field(1e-4, ge=0)
    standardise: bool = True

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        import torch

        from neurogait.papers.training import train
        from neurogait.training.networks import predictor, state_of

        scaler = Scaler.fit(data.x.reshape(len(data.x), -1))
        state = {"scaler.mean": scaler.mean, "scaler.spread": scaler.spread}
        prepare = self._inputs(state)
        x = prepare(data.x)
        network = torch.nn.Linear(x.shape[1], data.n_outputs)
        torch.nn.init.zeros_(network.weight)
        torch.nn.init.constant_(network.bias, float(data.weights @ data.y) if data.is_severity else 0.0)
        train(
            network,
            data,
            epochs,
            seed,
            monitor,
            batch_size=self.batch_size,
            inputs=lambda rows: x[rows],
            optimiser=lambda weights: torch.optim.SGD(
                weights, self.learning_rate, self.momentum, weight_decay=self.weight_decay
            ),
            predict=predictor(network, prepare),
            clip_norm=SEVERITY_CLIP if data.is_severity else None,
        )
        return state | state_of(network)

    def load(self, state: State) -> Predict:
        import torch

        from neurogait.training.networks import predictor, restore

        n_outputs, n_inputs = state["network.weight"].shape
        return predictor(restore(torch.nn.Linear(n_inputs, n_outputs), state), self._inputs(state))

    def _inputs(self, state: State) -> Callable[[np.ndarray], np.ndarray]:
        scaler = Scaler(state["scaler.mean"], state["scaler.spread"])

        def prepare(x: np.ndarray) -> np.ndarray:
            rows = x.reshape(len(x), -1)
            if self.standardise:
                return scaler(rows)
            return np.where(np.isnan(rows), scaler.mean, rows).astype(np.float32)

        return prepare

    def describe(self) -> str:
        return (
            "Transfer learning as in Modaresnia et al. (2024): a pretrained network stays frozen, and a new "
            f"last layer learns from its {'standardised ' if self.standardise else ''}features, by "
            "stochastic gradient descent with momentum."
        )
