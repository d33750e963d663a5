"""Solve the average-cost equation of one kind of hospital in the market, for its two oldest units."""

import numpy as np

from transship.jit import compiled, inlined
from transship.simulation.tuning.survey import Trades

SWEEPS = 12


def solved(front: np.ndarray, trades: Trades, demand: float, single: bool) -> np.ndarray:
    """Return the values of the two oldest units, iterating from those in ``front``.

    Time is in shelf lives. Each sweep looks one event further ahead. It accumulates both the cost and the
    time elapsed, so that the average cost of that time can be taken off at the end.
    """
    points = len(front)
    # A hospital with one unit is a pair whose younger unit stays new.
    later = np.zeros(points - 1, np.uint64) if single else np.arange(1, points, dtype=np.uint64)
    pace = demand + trades.sells.sum(axis=0)
    pace = (pace[:-1, :-1] + pace[1:, later]) / 2
    ends = -np.expm1(-pace / (points - 1))
    both = np.stack([front, np.zeros_like(front)])
    added = np.empty(2)
    _sweep(
        both,
        trades,
        demand,
        later,
        1 - ends,
        ends / pace,
        np.empty(points),
        np.empty_like(front),
        added,
    )
    values = both[0] - added[0] / added[1] * both[1]
    if single:
        values = values[np.maximum.outer(*[np.arange(points)] * 2), 0]
    return values - values[0, 0]


@compiled
def _sweep(
    both: np.ndarray,
    trades: Trades,
    demand: float,
    later: np.ndarray,
    quiet: np.ndarray,
    waited: np.ndarray,
    needing: np.ndarray,
    flow: np.ndarray,
    added: np.ndarray,
) -> None:
    """Sweep the costs and the times in ``both``, backwards from expiry along lines of equal ageing.

    ``added`` receives the last sweep's change in each, for a new shelf.
    """
    last = len(flow) - 1
    for part in range(2):
        values = both[part]
        for _ in range(SWEEPS):
            before = values[0, 0]
            _fill_flow(values, trades, demand, part == 0, needing, flow)
            for young in range(last + 1):
                values[last, young] = values[young, last] = needing[young] + (1.0 if part == 0 else 0.0)
            for old in range(last - 1, -1, -1):
                for young in range(np.uint64(old + 1)):
                    gathered = waited[old, young] / 2 * (flow[old, young] + flow[old + 1, later[young]])
                    value = quiet[old, young] * values[old + 1, later[young]] + gathered
                    values[old, young] = values[young, old] = value
            added[part] = values[0, 0] - before


@inlined
def _fill_flow(
    values: np.ndarray, trades: Trades, demand: float, is_cost: bool, needing: np.ndarray, flow: np.ndarray
) -> None:
    """Fill ``flow[older age, younger age]`` with the sum of each event's rate times the value after it."""
    points = np.uint64(len(flow))
    for kept in range(points):
        needing[kept] = trades.pays[kept] if is_cost else 0.0
    for age in range(points):
        for kept in range(points):
            needing[kept] += values[kept, age] * trades.takes[kept, age]
    for old in range(points):
        for young in range(old + np.uint64(1)):
            sold = (
                trades.sells[0, old, young] * values[0, young] + trades.sells[1, old, young] * values[0, old]
            )
            flow[old, young] = (
                demand * needing[young] + sold + (-trades.earns[old, young] if is_cost else 1.0)
            )
