"""Run, store and restore a torch network. Prediction needs this and not Lightning."""

from collections.abc import Callable

import numpy as np
import torch
from torch import nn

from neurogait.training.learner import Predict, State

PREFIX = "network."
CHUNK_ROWS = 2048


def predictor(
    network: nn.Module, prepare: Callable[[np.ndarray], np.ndarray], chunk_rows: int = CHUNK_ROWS
) -> Predict:
    """Return a function from samples to the network's probabilities, or to its one estimate.

    `prepare` makes the network's input from samples, `chunk_rows` at a time.
    """

    def predict(x: np.ndarray) -> np.ndarray:
        device = next(network.parameters()).device
        network.eval()
        with torch.no_grad():
            chunks = (x[start : start + chunk_rows] for start in range(0, max(len(x), 1), chunk_rows))
            outputs = torch.cat([network(torch.from_numpy(prepare(chunk)).to(device)) for chunk in chunks])
        return (outputs if outputs.shape[1] == 1 else outputs.softmax(dim=1)).cpu().numpy()

    return predict


def state_of(network: nn.Module) -> State:
    return {PREFIX + name: value.cpu().numpy() for name, value in network.state_dict().items()}


def restore(network: nn.Module, state: State) -> nn.Module:
    own = {name.removeprefix(PREFIX): value for name, value in state.items() if name.startswith(PREFIX)}
    network.load_state_dict({name: torch.tensor(value) for name, value in own.items()})
    return network
