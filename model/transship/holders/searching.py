"""A good set of holders, by small changes. It proves nothing, but is quick on a network of any size."""

import time
from collections.abc import Sequence

import numpy as np

from transship.holders.problem import Problem

SHAKES = 2  # for each hospital


def searched(problem: Problem, holds: np.ndarray, deadline: float) -> np.ndarray:
    """Improve it. Then shake one neighbourhood after another, and keep what comes out cheaper."""
    size = len(holds)
    holds = improved(problem, holds, deadline)
    cost = problem.cost(holds)
    rng = np.random.default_rng(0)
    for centre in rng.integers(size, size=SHAKES * size):
        if time.monotonic() > deadline:
            break
        around = np.argsort(problem.distances[centre], kind="stable")[: 4 * size // holds.sum()]
        shaken = holds.copy()
        shaken[around] = rng.random(len(around)) < holds.mean()
        other = improved(problem, (shaken | problem.must) & problem.may, deadline, around)
        if (less := problem.cost(other)) < cost * (1 - 1e-12):
            holds, cost = other, less
    return holds


def improved(
    problem: Problem, holds: np.ndarray, deadline: float, among: Sequence[int] | np.ndarray | None = None
) -> np.ndarray:
    """Drop a holder, add one, or put one in the place of its own holder, for as long as any of that pays."""
    among = np.argsort(problem.demand, kind="stable") if among is None else among
    free = [each for each in among if problem.may[each] and not problem.must[each]]
    holds = _covering(problem, holds)
    cost = problem.cost(holds)
    before = None
    while cost != before and time.monotonic() < deadline:
        before = cost
        for hospital in free:
            other = holds.copy()
            other[hospital] ^= True
            tried = [other]
            if not holds[hospital]:
                tried.append(other.copy())
                tried[1][problem.served_by(holds)[hospital]] = False
            for each in tried:
                if (each >= problem.must).all() and (less := problem.cost(each)) < cost * (1 - 1e-12):
                    holds, cost = each, less
    return holds


def _covering(problem: Problem, holds: np.ndarray) -> np.ndarray:
    """With a holder added for each hospital that has none within reach."""
    holds = holds.copy()
    while (holder := problem.served_by(holds)).min() < 0:
        holds[problem.choices[holder.argmin()][0]] = True
    return holds
