"""The CNN-BiLSTM of Modaresnia et al. (2024) on `spectrogram` samples.

PCA keeps 100 components, each sample is standardised over its own components, and the BiLSTM trains with
its gradient clipped at 1. The paper does not say on which rows it fits the PCA; here, on the training side.
Nor does it say how 100 numbers become a sequence. `reading: sequence` makes each a step, and
`reading: vector` makes them one step of 100 channels.
"""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from pydantic import Field

from neurogait.features.augmentation import Scaler
from neurogait.features.windows import ratio
from neurogait.training.learner import State
from neurogait.training.learners.bilstm import BiLstmLearner


class PcaBiLstmLearner(BiLstmLearner):
    """The BiLSTM, reading the principal components of each sample."""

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
