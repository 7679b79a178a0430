"""Run, store and restore a torch network. Prediction needs this and not Lightning."""

from collections.abc import Callable

import numpy as np
import torch
from torch import nn

from neurogait.training.learner import Predict, State

PREFIX = "network."
CHUNK_ROWS = 2048


def predictor(network: nn.Module, prepare: Callable[[np.ndarray], np.ndarray]) -> Predict:
    def predict(x: np.ndarray) -> np.ndarray:
        device = next(network.parameters()).device
        network.eval()
        with torch.no_grad():
            chunks = torch.from_numpy(prepare(x)).split(CHUNK_ROWS)
            logits = torch.cat([network(chunk.to(device)) for chunk in chunks])
        return logits.softmax(dim=1).cpu().numpy()

    return predict


def state_of(network: nn.Module) -> State:
    return {PREFIX + name: value.cpu().numpy() for name, value in network.state_dict().items()}


def restore(network: nn.Module, state: State) -> nn.Module:
    own = {name.removeprefix(PREFIX): value for name, value in state.items() if name.startswith(PREFIX)}
    network.load_state_dict({name: torch.tensor(value) for name, value in own.items()})
    return network
