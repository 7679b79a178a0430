import numpy as np
import torch
from scipy.special import expit

from neurogait.papers.modaresnia.network import BiLSTM


def last_state(steps, inputs, recurrent, bias):
    """The paper's table 1."""
    hidden = cell = np.zeros(100)
    for x in steps:
        entering, forget, candidate, leaving = np.split(inputs @ x + recurrent @ hidden + bias, 4)
        cell = expit(forget) * cell + expit(entering) * np.tanh(candidate)
        hidden = expit(leaving) * np.tanh(cell)
    return hidden


def test_each_direction_reads_the_whole_series_by_the_papers_equations():
    torch.manual_seed(0)
    network, x = BiLSTM(2, 4), torch.randn(3, 12, 2)
    state = {name: value.numpy() for name, value in network.state_dict().items()}
    parts = ("weight_ih", "weight_hh", "bias_ih")
    forward, backward = ([state[f"lstm.{part}_l0{way}"] for part in parts] for way in ("", "_reverse"))
    last = np.array([np.r_[last_state(s, *forward), last_state(s[::-1], *backward)] for s in x.numpy()])
    np.testing.assert_allclose(network(x).detach(), last @ state["output.weight"].T, atol=1e-5)


def test_it_learns_100_units_each_way_with_one_bias_for_a_gate():
    learned = [tuple(weights.shape) for weights in BiLSTM(2, 4).parameters() if weights.requires_grad]
    assert learned == [(400, 2), (400, 100), (400,)] * 2 + [(4, 200), (4,)]
