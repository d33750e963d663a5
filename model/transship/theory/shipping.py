"""A cost that no policy can go below, with shipping counted. docs/model.md has the proof.

Money is in losses, and time in shelf lives. A *potential* gives each hospital a spline of age, by its
coefficients. `proven_cost` judges one, and owes nothing to the search that finds it.
"""

import time
from typing import NamedTuple

import numpy as np
from scipy import sparse

MOST_HOSPITALS = 300
SECONDS = 70
STEPS = 40  # of age
_CLOSE = 1e-4  # of the units held: a cost this near the programme's is as good
_SLACK = 0.01  # a link this near to binding is kept for the next spline


class Market(NamedTuple):
    demand: np.ndarray  # in a shelf life
    stock: np.ndarray
    costs: np.ndarray  # [receiver, sender], of one unit


class Spline(NamedTuple):
    """Matrices from coefficients to control points. Any sum of a value and a slope keeps within theirs."""

    values: np.ndarray
    slopes: np.ndarray


def linear(steps: int) -> Spline:
    """It rises, so each step's later end is the one that matters."""
    own = np.eye(steps + 1)
    return Spline(own[1:], steps * np.diff(own, axis=0))


def quadratic(steps: int) -> Spline:
    """The Bézier points of a clamped B-spline: those at the knots, and then those between."""
    own = np.eye(steps + 2)
    at_knots = np.vstack([own[0], (own[1:-2] + own[2:-1]) / 2, own[-1]])
    slopes = steps * np.diff(own, axis=0)
    slopes[[0, -1]] *= 2
    return Spline(np.vstack([at_knots, own[1:-1]]), np.vstack([slopes, (slopes[:-1] + slopes[1:]) / 2]))


def proven_cost(market: Market, spline: Spline, potential: np.ndarray) -> float:
    """Expiries and shipping in a shelf life. It is 0 unless the potential meets every condition."""
    is_bounded = potential.min() >= 0 and potential.max() <= 1 and np.diff(potential).min() >= 0
    if not is_bounded or _excess(market, potential).max() > 1e-12:
        return 0.0
    slopes = potential @ spline.slopes.T
    front = (slopes - market.demand[:, None] * (potential @ spline.values.T)).min(axis=1)
    return max(float((front + (market.stock - 1) * slopes.min(axis=1)).sum()), 0.0)


def _excess(market: Market, potential: np.ndarray) -> np.ndarray:
    """[receiver, sender, age]: by how much a move would lower the potential, less its cost."""
    return potential - potential[:, None] - market.costs[:, :, None]


def least_costs(market: Market) -> tuple[float, float]:
    """The best that a linear spline proves, and that any does, within `SECONDS`.

    Each coarse spline shows the next which links matter.
    """
    deadline = time.monotonic() + SECONDS
    potential = np.zeros((len(market.stock), 2))
    costs = []
    lines = [linear(STEPS // each) for each in (8, 4, 2, 1)]
    for spline in (*lines, quadratic(STEPS // 2), quadratic(STEPS)):
        potential, cost = best_potential(market, spline, potential, deadline)
        costs.append(cost)
    return max(costs[: len(lines)]), max(costs)


def best_potential(
    market: Market, spline: Spline, near: np.ndarray, deadline: float
) -> tuple[np.ndarray, float]:
    """And the cost that it proves. Links join the programme as they are violated."""
    ages = np.linspace(0, 1, spline.values.shape[1])
    best = np.array([np.interp(ages, np.linspace(0, 1, len(each)), each) for each in near]), 0.0
    links = _worst(_excess(market, best[0]), above=-_SLACK, most=4)
    while solved := _solve(market, spline, links, deadline):
        potential, promised = solved
        mended = _mended(market, potential)
        best = max((mended, proven_cost(market, spline, mended)), best, key=lambda each: each[1])
        violated = _worst(_excess(market, potential), above=1e-7, most=3) & ~links
        if promised - best[1] < _CLOSE * market.stock.sum() or not violated.any():
            break
        links |= violated
    return best


def _worst(excess: np.ndarray, above: float, most: int) -> np.ndarray:
    """For each sender and age, the links of most excess, and likewise for each receiver."""
    chosen = np.zeros(excess.shape, bool)
    for axis in (0, 1):
        np.put_along_axis(chosen, np.argsort(-excess, axis).take(range(most), axis, mode="clip"), True, axis)
    return chosen & (excess > above)


def _mended(market: Market, potential: np.ndarray) -> np.ndarray:
    """Lowered until it meets the conditions."""
    potential = np.minimum.accumulate(potential.clip(0, 1)[:, ::-1], axis=1)[:, ::-1]
    while True:
        lower = np.minimum(potential, (potential[:, None] + market.costs[:, :, None]).min(axis=0))
        if np.array_equal(lower, potential):
            return potential
        potential = lower


def _solve(
    market: Market, spline: Spline, links: np.ndarray, deadline: float
) -> tuple[np.ndarray, float] | None:
    """The best potential under these links alone, and its cost; or None if time runs out.

    The variables are the potential, each hospital's least drift of a front unit, and that of any other.
    """
    from scipy import optimize  # slow to load, and few runs need it

    if time.monotonic() > deadline:
        return None
    size, _, points = links.shape
    each = sparse.eye_array(size)
    slopes = sparse.kron(each, sparse.csr_array(spline.slopes), "csr")
    uses = sparse.kron(sparse.diags_array(market.demand), sparse.csr_array(spline.values), "csr")
    least = sparse.kron(each, np.ones((len(spline.values), 1)), "csr")
    receivers, senders, ages = np.nonzero(links)
    places = sparse.eye_array(size * points, format="csr")
    moves = places[senders * points + ages] - places[receivers * points + ages]
    rows = sparse.block_array([[uses - slopes, least, None], [-slopes, None, least], [moves, None, None]])
    found = optimize.linprog(
        -np.concatenate([np.zeros(size * points), np.ones(size), market.stock - 1]),
        A_ub=rows,
        b_ub=np.concatenate([np.zeros(2 * least.shape[0]), market.costs[receivers, senders]]),
        bounds=[(0, 1)] * (size * points) + [(None, None)] * size + [(0, None)] * size,
        method="highs-ipm",
        options={"time_limit": max(deadline - time.monotonic(), 0.01)},
    )
    return (found.x[: size * points].reshape(size, points), -found.fun) if found.success else None
