"""Choose every hospital's level together.

A shelf's value is not convex in its level, since half a dose serves nobody. So handing out one unit at a time
can miss the best levels, which dynamic programming over the hospitals finds.
"""

from collections.abc import Sequence

import numpy as np


def best_changes(costs: Sequence[dict[int, float]]) -> np.ndarray:
    """Return the changes of level that add up to 0 and cost least.

    ``costs`` has, for each hospital, the cost of each change that is open to it. One of those must be 0.
    """
    most = min(sum(map(max, costs)), -sum(map(min, costs)))  # no more units than this can move
    size = 2 * most + 1
    least = np.full(size, np.inf)  # by the sum of the changes so far, from -most
    least[most] = 0
    chosen = np.zeros((len(costs), size), np.int16)
    for own, choices in zip(costs, chosen, strict=True):
        before, least = least, np.full(size, np.inf)
        for change in sorted((each for each in own if abs(each) <= most), key=abs):
            reached = slice(max(change, 0), size + min(change, 0))
            cost = before[max(-change, 0) : size - max(change, 0)] + own[change]
            is_better = cost < least[reached]
            least[reached][is_better] = cost[is_better]
            choices[reached][is_better] = change
    changes = np.zeros(len(costs), int)
    total = most
    for hospital in reversed(range(len(costs))):
        changes[hospital] = chosen[hospital, total]
        total -= changes[hospital]
    return changes
