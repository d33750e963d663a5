"""Like hospitals form a kind, and share their tables."""

import numpy as np

from transship.values.facts import Facts


def group(facts: Facts, levels: np.ndarray, most: int) -> np.ndarray:
    """Each hospital's kind: by level, and by demand and shipping cost as finely as ``most`` kinds allow."""
    shipping = np.minimum(facts.cheapest / max(facts.expiry_loss, 1e-300), 1)
    traits = np.column_stack([np.log(facts.demand * facts.shelf_life + 0.3), np.log(shipping + 0.02) / 4])
    most = max(most, 8 * len(np.unique(levels)))
    width = 0.01
    while True:
        keys = np.column_stack([np.round(traits / width), levels])
        kind = np.unique(keys, axis=0, return_inverse=True)[1].ravel().astype(np.int64)
        if kind.max() < most:
            return kind
        width *= 1.1


def mean_by(kind: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.bincount(kind, values) / np.bincount(kind)
