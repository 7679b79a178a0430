"""A support vector machine with an RBF kernel that scikit-learn fits, stored and run as plain arrays.

Classes are told apart one against one. An SVM gives no probabilities, and the usual Platt scaling would
cross-validate over windows of the same people. So a class scores its worst margin against any other, and
a softmax follows. A class that wins all its pairs comes first, as in a vote; with up to four classes, any
other vote is a tie.
"""

from itertools import combinations

import numpy as np

from neurogait.training.learner import State, TrainingSet

CHUNK_ROWS = 512


def fit_svm(data: TrainingSet, cost: float, gamma: float) -> State:
    """Fit a machine to standardised features, and return its arrays.

    The kernel is exp(-gamma * the mean squared difference of two rows).
    """
    from sklearn.svm import SVC, SVR

    gamma /= data.x.shape[1]
    present = np.zeros(1, dtype=int) if data.is_severity else np.unique(data.y)
    vectors, weights, bias = data.x[:0], np.empty((0, 0)), np.empty(0)  # a lone class has no pair
    if data.is_severity or len(present) > 1:
        machine = (SVR if data.is_severity else SVC)(C=cost, gamma=gamma)
        machine.fit(data.x, data.y, sample_weight=data.weights / data.weights.mean())
        vectors, weights, bias = data.x[machine.support_], machine.dual_coef_.T, machine.intercept_
        if len(present) == 2:  # only here does scikit-learn count a margin for the second class
            weights, bias = -weights, -bias
        elif len(present) > 2:
            weights = _by_pair(machine.dual_coef_, machine.n_support_)
    return {
        "svm.vectors": vectors,
        "svm.weights": weights,
        "svm.bias": bias,
        "svm.gamma": np.array([gamma]),
        "svm.present": np.isin(np.arange(data.n_outputs), present),
    }


def _by_pair(packed: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return each vector's coefficient for each pair of classes.

    In libsvm's layout, a vector has a coefficient for each other class.
    """
    owner = np.repeat(np.arange(len(counts)), counts)
    pairs = combinations(range(len(counts)), 2)
    return np.column_stack([packed[b - 1] * (owner == a) + packed[a] * (owner == b) for a, b in pairs])


def margins(state: State, x: np.ndarray) -> np.ndarray:
    """Return a column for each pair of classes, above zero for its first, or one column of severities."""
    from scipy.spatial.distance import cdist

    parts = [
        np.exp(-state["svm.gamma"] * cdist(chunk, state["svm.vectors"], "sqeuclidean")) @ state["svm.weights"]
        for chunk in np.split(x, range(CHUNK_ROWS, len(x), CHUNK_ROWS))
    ]
    return np.concatenate(parts) + state["svm.bias"]


def predict_svm(state: State, x: np.ndarray) -> np.ndarray:
    from scipy.special import softmax

    found, present = margins(state, x), state["svm.present"]
    if len(present) == 1:
        return found.astype(np.float32)
    worst = np.tile(np.where(present, np.finfo(float).max, -np.inf), (len(x), 1))
    for (first, second), margin in zip(combinations(np.flatnonzero(present), 2), found.T, strict=True):
        worst[:, first] = np.minimum(worst[:, first], margin)
        worst[:, second] = np.minimum(worst[:, second], -margin)
    return softmax(worst, axis=1).astype(np.float32)
