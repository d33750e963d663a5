"""Find the cheapest set of holders, or the best that can be found in time.

A local search finds a good set quickly on a network of any size, but proves nothing. The mixed-integer
programme then bounds the cost, and may find a better set.
"""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from transship.study.holders.problem import Problem
from transship.study.holders.programme import Programme

GRACE_SECONDS = 2  # extra time for the relaxation, since a solver that is stopped may give no bound at all
SHAKES = 2  # the neighbourhoods to redraw, for each hospital


class Choice(NamedTuple):
    is_holder: np.ndarray
    cost: float
    bound: float  # no set of holders costs less

    @property
    def gap(self) -> float:
        """The share of its cost that a better choice might save."""
        return max(1 - self.bound / self.cost, 0) if self.cost else 0.0


def choose(problem: Problem, seconds: float, gap: float, start: np.ndarray | None = None) -> Choice:
    """Return a choice within ``gap`` of the best, or else the best found in so many ``seconds``.

    ``start`` is a feasible set of holders to begin from.
    """
    deadline = time.monotonic() + seconds
    is_holder = local_search(problem, problem.may if start is None else start, deadline - seconds / 2)
    programme = Programme(problem, near=is_holder)
    programme.sharpen(is_holder)
    relaxed = programme.solve(deadline + GRACE_SECONDS, gap, is_relaxed=True)
    choice = Choice(is_holder, problem.cost(is_holder), relaxed.bound)
    while time.monotonic() < deadline and not choice.gap <= gap:
        found = programme.solve(deadline, gap / 2)
        choice = choice._replace(bound=max(choice.bound, found.bound))
        if found.is_holder is None:
            break
        is_holder = improve(problem, found.is_holder, deadline + seconds / 10)
        if problem.cost(is_holder) < choice.cost:
            choice = Choice(is_holder, problem.cost(is_holder), choice.bound)
        if not (found.is_finished and programme.sharpen(found.is_holder)):
            break
    return choice


def local_search(problem: Problem, is_holder: np.ndarray, deadline: float) -> np.ndarray:
    """Improve a set of holders. Then redraw one neighbourhood after another, and keep what is cheaper."""
    size = len(is_holder)
    is_holder = improve(problem, is_holder, deadline)
    cost = problem.cost(is_holder)
    rng = np.random.default_rng(0)
    for centre in rng.integers(size, size=SHAKES * size):
        if time.monotonic() > deadline:
            break
        around = np.argsort(problem.distances[centre], kind="stable")[: 4 * size // is_holder.sum()]
        shaken = is_holder.copy()
        shaken[around] = rng.random(len(around)) < is_holder.mean()
        other = improve(problem, (shaken | problem.must) & problem.may, deadline, around)
        if (less := problem.cost(other)) < cost * (1 - 1e-12):
            is_holder, cost = other, less
    return is_holder


def improve(
    problem: Problem, is_holder: np.ndarray, deadline: float, among: Sequence[int] | np.ndarray | None = None
) -> np.ndarray:
    """Drop a holder, add one, or let a hospital replace the holder that serves it, while that saves money.

    A place with no patients replaces the holder that serves the nearest patients.
    """
    among = np.argsort(problem.demand, kind="stable") if among is None else among
    free = [each for each in among if problem.may[each] and not problem.must[each]]
    is_holder = _cover_everyone(problem, is_holder)
    cost = problem.cost(is_holder)
    before = None
    while cost != before and time.monotonic() < deadline:
        before = cost
        for hospital in free:
            other = is_holder.copy()
            other[hospital] ^= True
            tried = [other]
            if not is_holder[hospital]:
                tried.append(other.copy())
                tried[1][problem.served_by(is_holder)[problem.nearest_needy[hospital]]] = False
            for each in tried:
                if (each >= problem.must).all() and (less := problem.cost(each)) < cost * (1 - 1e-12):
                    is_holder, cost = each, less
    return problem.without_idle(is_holder)


def _cover_everyone(problem: Problem, is_holder: np.ndarray) -> np.ndarray:
    """Return the set with a holder added for each place that needs one within reach and has none."""
    is_holder = is_holder.copy()
    while (holder := problem.served_by(is_holder)[problem.needy]).min() < 0:
        is_holder[problem.choices[problem.needy[holder.argmin()]][0]] = True
    return is_holder
