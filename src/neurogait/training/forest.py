"""A forest that scikit-learn grows, and that is stored and run as plain arrays."""

import numpy as np

from neurogait.training.learner import State, TrainingSet

CHUNK_ROWS = 4096


def fit_forest(
    data: TrainingSet, seed: int, trees: int, min_leaf: int = 1, share: float = 0.0, extra: bool = False
) -> State:
    """Grow a forest, and return the nodes of all its trees, end to end.

    A split tries `share` of the features, and 0 stands for the square root of their number.
    """
    from sklearn import ensemble

    kind = getattr(
        ensemble,
        ("ExtraTrees" if extra else "RandomForest") + ("Regressor" if data.is_severity else "Classifier"),
    )
    forest = kind(trees, min_samples_leaf=min_leaf, max_features=share or "sqrt", random_state=seed % 2**32)
    forest.fit(data.x, data.y, sample_weight=data.weights / data.weights.mean())

    grown = [estimator.tree_ for estimator in forest.estimators_]
    sizes = [tree.node_count for tree in grown]
    roots = np.cumsum([0, *sizes[:-1]])
    children = np.concatenate([np.column_stack([tree.children_left, tree.children_right]) for tree in grown])
    value = np.zeros((len(children), data.n_outputs), dtype=np.float32)
    # A class that no row has keeps its column, at zero.
    value[:, [0] if data.is_severity else forest.classes_] = np.concatenate([t.value[:, 0] for t in grown])
    return {
        "forest.roots": roots,
        "forest.children": (children + np.repeat(roots, sizes)[:, None]).astype(np.int32),
        "forest.feature": np.concatenate([tree.feature for tree in grown]).astype(np.int32),  # leaf: below 0
        "forest.threshold": np.concatenate([tree.threshold for tree in grown]),
        "forest.value": value,
    }


def predict_forest(state: State, x: np.ndarray) -> np.ndarray:
    """Return the mean of the trees' leaves: the shares of the classes, or a severity."""
    value, chunks = state["forest.value"], np.split(x, range(CHUNK_ROWS, len(x), CHUNK_ROWS))
    means = [value.take(_leaves(state, chunk), axis=0).mean(axis=1, dtype=float) for chunk in chunks]
    return np.concatenate(means).astype(np.float32)


def _leaves(state: State, x: np.ndarray) -> np.ndarray:
    """Return the leaf of each row in each tree. All rows go down all trees together, a level at a time."""
    roots, feature = state["forest.roots"], state["forest.feature"]
    # `take` on flat arrays is much faster than an index of two dimensions.
    values, children, threshold = x.ravel(), state["forest.children"].ravel(), state["forest.threshold"]
    node, row = np.tile(roots, len(x)), np.repeat(np.arange(len(x)) * x.shape[1], len(roots))
    moving, at = np.arange(len(node)), node
    while len(inner := np.flatnonzero((split := feature.take(at)) >= 0)):
        moving, at = moving.take(inner), at.take(inner)
        right = values.take(row.take(moving) + split.take(inner)) > threshold.take(at)
        node[moving] = at = children.take(2 * at + right)
    return node.reshape(len(x), len(roots))
