"""The network that NeuroGaitNet replaced (section 5.7.1), and its optimiser."""

from itertools import pairwise

import numpy as np
import torch
from torch import nn
from torch.nn.utils import parameters_to_vector, vector_to_parameters

HIDDEN = (30, 20, 15)


class InitialANN(nn.Sequential):
    """A network of three hidden layers with ReLU. It returns the values before the softmax."""

    def __init__(self, n_inputs: int, n_outputs: int) -> None:
        hidden = [part for sizes in pairwise((n_inputs, *HIDDEN)) for part in (nn.Linear(*sizes), nn.ReLU())]
        super().__init__(*hidden, nn.Linear(HIDDEN[-1], n_outputs))


FACTOR = 10.0  # by which the damping falls after a step that helps, and rises after one that does not
DAMPING_RANGE = (1e-12, 1e10)
CHUNK_ROWS = 512  # the Jacobian of all rows is never held at once


class Marquardt:
    """Train a stack of linear layers and activations by the Levenberg-Marquardt method.

    It lowers the weighted squared error of the softmax against one-hot classes, or of a single output against
    its target. A step solves (J'WJ + damping * I) change = J'W error, for all parameters at once.
    """

    def __init__(self, network: nn.Sequential, damping: float) -> None:
        self.network, self.damping = network, damping

    def step(self, x: torch.Tensor, target: torch.Tensor, weights: torch.Tensor) -> float:
        """Damp until a step lowers the loss, and return the loss. At a minimum nothing changes."""
        curvature, descent = self.normal_equations(x, target, weights)
        start = parameters_to_vector(self.network.parameters()).detach()
        before, diagonal = self.loss(x, target, weights), curvature.diagonal().clone()
        damping = self.damping
        while damping <= DAMPING_RANGE[1]:
            curvature.diagonal().copy_(diagonal + damping)
            factor, failed = torch.linalg.cholesky_ex(curvature)  # rounding can outweigh a small damping
            if not failed:
                change = torch.cholesky_solve(descent[:, None], factor)[:, 0]
                vector_to_parameters(start + change.to(start.dtype), self.network.parameters())
                if (after := self.loss(x, target, weights)) < before:
                    self.damping = max(damping / FACTOR, DAMPING_RANGE[0])
                    return after
            damping *= FACTOR
        vector_to_parameters(start, self.network.parameters())
        return before

    def loss(self, x: torch.Tensor, target: torch.Tensor, weights: torch.Tensor) -> float:
        """Return the mean squared error over the outputs. The weights must sum to 1."""
        with torch.no_grad():
            errors = (target - _answers(self.network(x))).double()
        return float(errors.square().mean(dim=1) @ weights.double())

    def normal_equations(
        self, x: torch.Tensor, target: torch.Tensor, weights: torch.Tensor
    ) -> tuple[torch.Tensor, torch.Tensor]:
        """Return J'WJ and J'W error, in double precision."""
        size = sum(parameter.numel() for parameter in self.network.parameters())
        curvature, descent = np.zeros((size, size)), np.zeros(size)
        for chunk in zip(*(whole.split(CHUNK_ROWS) for whole in (x, target, weights)), strict=True):
            jacobian, errors = (part.numpy() for part in self._linearised(*chunk))
            curvature += jacobian.T @ jacobian  # NumPy sees the symmetry and does half the work; torch not
            descent += errors @ jacobian
        return torch.from_numpy(curvature), torch.from_numpy(descent)

    def _linearised(
        self, x: torch.Tensor, target: torch.Tensor, weights: torch.Tensor
    ) -> tuple[torch.Tensor, torch.Tensor]:
        """Return the Jacobian and the errors, both times the root of the weights.

        Rows do not affect each other, so one backward pass per output gives every row's derivative at each
        layer's sums. That of a weight is this times the weight's input.
        """
        inputs, sums = [], []
        for layer in self.network:
            before, x = x, layer(x)
            if isinstance(layer, nn.Linear):
                inputs.append(before.detach())
                sums.append(x)
        basis = _directions(target.shape[1]).to(x.dtype)
        errors = (_answers(x) - target) @ basis * weights.sqrt().to(x.dtype)[:, None]
        passes = [torch.autograd.grad(column.sum(), sums, retain_graph=True) for column in errors.T]
        columns = []
        for entering, at_layer in zip(inputs, zip(*passes, strict=True), strict=True):
            slopes = torch.stack(at_layer, dim=1)  # (rows, directions, units)
            columns += [(slopes[..., None] * entering[:, None, None]).flatten(2), slopes]
        return torch.cat(columns, dim=2).flatten(0, 1), -errors.detach().flatten()


def _answers(outputs: torch.Tensor) -> torch.Tensor:
    return outputs if outputs.shape[1] == 1 else outputs.softmax(dim=1)


def _directions(n_outputs: int) -> torch.Tensor:
    """Return an orthonormal basis of the errors. Those of a softmax sum to zero, which saves a direction."""
    if n_outputs == 1:
        return torch.ones(1, 1)
    centred = torch.eye(n_outputs, dtype=torch.float64) - 1 / n_outputs
    return torch.linalg.qr(centred[:, :-1]).Q
