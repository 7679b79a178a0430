"""A learner that is the weighted mean of others. Each part is a fit of its own, and so is done only once."""

from collections.abc import Sequence

import numpy as np

from neurogait.training.learner import Learner, Monitor, Predict, State, learner
from neurogait.training.training_set import TrainingSet


class MeanLearner(Learner):
    """The base of a learner that averages others. A subclass names its `parts`.

    The first part's epochs are those that the search counts.
    """

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        """Fit all parts at once, without the monitor. The pipeline fits them singly: see `Fit.parts`."""
        own = {part.learner: learner(part.learner, part.settings) for part in self.parts()}
        return joined({name: part.fit(data, epochs, seed, lambda *_: False) for name, part in own.items()})

    def load(self, state: State) -> Predict:
        parts = self.parts()
        own = [learner(part.learner, part.settings).load(_state_of(part.learner, state)) for part in parts]
        return lambda x: weighted([predict(x) for predict in own], [part.weight for part in parts])


def weighted(outputs: Sequence[np.ndarray], weights: Sequence[float]) -> np.ndarray:
    """Return the weighted mean of the parts' outputs."""
    shares = np.array(weights) / sum(weights)
    return np.asarray(np.tensordot(shares, outputs, axes=1), dtype=np.float32)


def joined(states: dict[str, State]) -> State:
    """Return the parts' states as one, with each learner's name before its keys."""
    return {f"{name}:{key}": array for name, state in states.items() for key, array in state.items()}


def _state_of(name: str, state: State) -> State:
    return {key.removeprefix(f"{name}:"): array for key, array in state.items() if key.startswith(f"{name}:")}
