"""A lower bound on the cost of any policy, with shipping counted. docs/model.md has the proof.

Money is in losses (the loss on one expiry), and time is in shelf lives. A *potential* gives each hospital i a
function Wᵢ of age that rises within [0, 1], such that Wᵢ(a) − Wⱼ(a) ≤ c(i→j) on every link. Any potential
proves that expiries and shipping cost at least

    Σᵢ [ minₐ (Wᵢ′ − λᵢWᵢ) + (Sᵢ − 1) · minₐ Wᵢ′ ].

Each Wᵢ is a spline, stored as its coefficients, so the best potential solves a linear programme.
`proven_cost` checks and values a potential independently of the solver.
"""

import time
from typing import NamedTuple

import numpy as np
from scipy import sparse

MOST_HOSPITALS = 300  # the programme has a row for each link that matters, at each age
SECONDS = 70  # the search stops after this long; the bound is then looser, but still proven
STEPS = 40  # steps of age in the finest spline
_CLOSE = 1e-4  # stop once the proven cost is this near the programme's, for each unit held
_SLACK = 0.01  # a link this near to binding is kept for the next spline


class Sites(NamedTuple):
    demand: np.ndarray  # units a shelf life
    stock: np.ndarray
    costs: np.ndarray  # [receiver, sender]: the cost of moving one unit


class Spline(NamedTuple):
    """The matrices that take a spline's coefficients to the control points of its value and its slope.

    Any weighted sum of the value and the slope stays within the range of that sum at the control points.
    """

    values: np.ndarray
    slopes: np.ndarray


def linear(steps: int) -> Spline:
    """Return a piecewise-linear spline. A potential rises, so only the later end of each step can bind."""
    own = np.eye(steps + 1)
    return Spline(own[1:], steps * np.diff(own, axis=0))


def quadratic(steps: int) -> Spline:
    """Return a clamped quadratic B-spline, by its Bézier points: first those at the knots, then the rest."""
    own = np.eye(steps + 2)
    at_knots = np.vstack([own[0], (own[1:-2] + own[2:-1]) / 2, own[-1]])
    slopes = steps * np.diff(own, axis=0)
    slopes[[0, -1]] *= 2
    return Spline(np.vstack([at_knots, own[1:-1]]), np.vstack([slopes, (slopes[:-1] + slopes[1:]) / 2]))


def proven_cost(sites: Sites, spline: Spline, potential: np.ndarray) -> float:
    """Return the bound that a potential proves on the cost in a shelf life, or 0 if it fails a condition."""
    is_bounded = potential.min() >= 0 and potential.max() <= 1 and np.diff(potential).min() >= 0
    if not is_bounded or _excess(sites, potential).max() > 1e-12:
        return 0.0
    slopes = potential @ spline.slopes.T
    front = (slopes - sites.demand[:, None] * (potential @ spline.values.T)).min(axis=1)
    return max(float((front + (sites.stock - 1) * slopes.min(axis=1)).sum()), 0.0)


def _excess(sites: Sites, potential: np.ndarray) -> np.ndarray:
    """Return how far a move would lower the potential, less its cost, by [receiver, sender, age]."""
    return potential - potential[:, None] - sites.costs[:, :, None]


def least_costs(sites: Sites) -> tuple[float, float]:
    """Return the best bound from a linear spline and the best from any spline, found within `SECONDS`.

    The splines are solved from coarse to fine, and each shows the next which links matter.
    """
    deadline = time.monotonic() + SECONDS
    potential = np.zeros((len(sites.stock), 2))
    costs = []
    lines = [linear(STEPS // each) for each in (8, 4, 2, 1)]
    for spline in (*lines, quadratic(STEPS // 2), quadratic(STEPS)):
        potential, cost = best_potential(sites, spline, potential, deadline)
        costs.append(cost)
    return max(costs[: len(lines)]), max(costs)


def best_potential(
    sites: Sites, spline: Spline, near: np.ndarray, deadline: float
) -> tuple[np.ndarray, float]:
    """Return the best potential found for this spline, and the cost that it proves.

    The programme starts with the links that nearly bind under the potential ``near``. Others are added as
    they are violated.
    """
    ages = np.linspace(0, 1, spline.values.shape[1])
    best = np.array([np.interp(ages, np.linspace(0, 1, len(each)), each) for each in near]), 0.0
    links = _worst(_excess(sites, best[0]), above=-_SLACK, most=4)
    while solved := _solve(sites, spline, links, deadline):
        potential, promised = solved
        mended = _mended(sites, potential)
        best = max((mended, proven_cost(sites, spline, mended)), best, key=lambda each: each[1])
        violated = _worst(_excess(sites, potential), above=1e-7, most=3) & ~links
        if promised - best[1] < _CLOSE * sites.stock.sum() or not violated.any():
            break
        links |= violated
    return best


def _worst(excess: np.ndarray, above: float, most: int) -> np.ndarray:
    """Mark the ``most`` links of greatest excess for each sender and each receiver, at each age."""
    chosen = np.zeros(excess.shape, bool)
    for axis in (0, 1):
        np.put_along_axis(chosen, np.argsort(-excess, axis).take(range(most), axis, mode="clip"), True, axis)
    return chosen & (excess > above)


def _mended(sites: Sites, potential: np.ndarray) -> np.ndarray:
    """Lower the potential until it meets the conditions."""
    potential = np.minimum.accumulate(potential.clip(0, 1)[:, ::-1], axis=1)[:, ::-1]
    while True:
        lower = np.minimum(potential, (potential[:, None] + sites.costs[:, :, None]).min(axis=0))
        if np.array_equal(lower, potential):
            return potential
        potential = lower


def _solve(
    sites: Sites, spline: Spline, links: np.ndarray, deadline: float
) -> tuple[np.ndarray, float] | None:
    """Return the best potential under these links alone and its cost, or None if time runs out.

    The variables are the potential and, for each hospital, the two minima in the bound.
    """
    from scipy import optimize  # slow to load, and few runs need it

    if time.monotonic() > deadline:
        return None
    size, _, points = links.shape
    each = sparse.eye_array(size)
    slopes = sparse.kron(each, sparse.csr_array(spline.slopes), "csr")
    uses = sparse.kron(sparse.diags_array(sites.demand), sparse.csr_array(spline.values), "csr")
    least = sparse.kron(each, np.ones((len(spline.values), 1)), "csr")
    receivers, senders, ages = np.nonzero(links)
    places = sparse.eye_array(size * points, format="csr")
    moves = places[senders * points + ages] - places[receivers * points + ages]
    rows = sparse.block_array([[uses - slopes, least, None], [-slopes, None, least], [moves, None, None]])
    found = optimize.linprog(
        -np.concatenate([np.zeros(size * points), np.ones(size), sites.stock - 1]),
        A_ub=rows,
        b_ub=np.concatenate([np.zeros(2 * least.shape[0]), sites.costs[receivers, senders]]),
        bounds=[(0, 1)] * (size * points) + [(None, None)] * size + [(0, None)] * size,
        method="highs-ipm",
        options={"time_limit": max(deadline - time.monotonic(), 0.01)},
    )
    return (found.x[: size * points].reshape(size, points), -found.fun) if found.success else None
