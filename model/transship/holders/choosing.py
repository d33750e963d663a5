"""The cheapest holders, or the best that were found in time."""

import time
from typing import NamedTuple

import numpy as np

from transship.holders.problem import Problem
from transship.holders.programme import Programme
from transship.holders.searching import improved, searched

GRACE_SECONDS = 2  # for the relaxation, since a solver that is stopped may give no bound at all


class Choice(NamedTuple):
    holds: np.ndarray
    cost: float
    bound: float  # no set of holders costs less

    @property
    def gap(self) -> float:
        """The share of its cost that a better choice might save."""
        return max(1 - self.bound / self.cost, 0) if self.cost else 0.0


def choose(problem: Problem, seconds: float, gap: float, start: np.ndarray | None = None) -> Choice:
    """It stops within ``gap`` of the best, or after so many ``seconds``. ``start`` is a set that will do."""
    deadline = time.monotonic() + seconds
    holds = searched(problem, problem.may if start is None else start, deadline - seconds / 2)
    programme = Programme(problem, near=holds)
    programme.sharpen(holds)
    relaxed = programme.solve(deadline + GRACE_SECONDS, gap, is_relaxed=True)
    choice = Choice(holds, problem.cost(holds), relaxed.bound)
    while time.monotonic() < deadline and not choice.gap <= gap:
        found = programme.solve(deadline, gap / 2)
        choice = choice._replace(bound=max(choice.bound, found.bound))
        if found.holds is None:
            break
        holds = improved(problem, found.holds, deadline + seconds / 10)
        if problem.cost(holds) < choice.cost:
            choice = Choice(holds, problem.cost(holds), choice.bound)
        if not (found.is_finished and programme.sharpen(found.holds)):
            break
    return choice
