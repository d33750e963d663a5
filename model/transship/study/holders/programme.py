"""The choice of holders as a mixed-integer programme, whose optimum is never above the true one.

The convex cost of expiries is bounded from below by tangent lines. ``within[k]`` says that one of a
hospital's k + 1 nearest choices is a holder, which makes the nearest holder serve it. A large network keeps
only each hospital's first few choices. Its demand may then go to any holder, at the price of the cheapest
choice that was left out.
"""

import ctypes
import os
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from transship.study.holders.expiry_loss import Piece
from transship.study.holders.problem import Problem

CHOICES = 1_000, 10_000  # of all hospitals' choices, this many may always be kept, and this many at most
FIRST_LINES = 6  # the tangents that each holder starts with, shared among its levels

Terms = list[tuple[int, float]]  # variables and their factors


class Solution(NamedTuple):
    is_holder: np.ndarray | None
    bound: float  # no set of holders costs less
    is_finished: bool


class _Level(NamedTuple):
    """The variables of one holder at one level."""

    piece: Piece
    chosen: int
    demand: int
    loss: int


@contextmanager
def _without_stdout() -> Iterator[None]:
    """Discard standard output. The solver prints there whatever its options, which would spoil JSON."""
    sys.stdout.flush()
    kept = os.dup(1)
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


class Programme:
    """The programme for a problem. ``near`` is a good set of holders, which sets how many choices to keep."""

    def __init__(self, problem: Problem, near: np.ndarray) -> None:
        self._problem = problem
        self._unit = max(problem.demand.mean(), 1e-9)  # scales demand to suit the solver's tolerances
        self._variables: list[tuple[float, float, float, bool]] = []  # cost, bounds, and whether whole
        self._rows: list[tuple[Terms, float, float]] = []
        self._levels = defaultdict[int, dict[int, _Level]](dict)  # by holder and piece
        self._lines: set[tuple[int, float]] = set()
        self._is_holder = [
            self._variable(low=must, high=may, is_whole=True)
            for must, may in zip(problem.must, problem.may, strict=True)
        ]
        kept = _choices_kept(problem, near)
        choices = [problem.choices[hospital] for hospital in problem.needy]
        has_all = all(len(own) <= kept for own in choices)
        served = defaultdict[int, Terms](list)
        passed_on = [self._serve(hospital, kept, served) for hospital in problem.needy.tolist()]
        for holder in np.flatnonzero(problem.may).tolist():
            served.setdefault(holder, [])  # a shelf has its expiries, even if it is nobody's choice
        taken_in = {holder: self._variable(high=0 if has_all else np.inf) for holder in served}
        self._rows.append(([*passed_on, *((each, -1) for each in taken_in.values())], 0, 0))
        demands = np.repeat(problem.demand[problem.needy], [*map(len, choices)])
        most = np.bincount(np.concatenate(choices), demands, len(problem.demand))
        for holder, terms in served.items():
            self._stock(holder, [*terms, (taken_in[holder], 1)], most[holder])

    def _variable(self, cost: float = 0, low: float = 0, high: float = 1, is_whole: bool = False) -> int:
        self._variables.append((cost, low, high, is_whole))
        return len(self._variables) - 1

    def _serve(self, hospital: int, kept: int, served: dict[int, Terms]) -> tuple[int, float]:
        """Add a hospital's variables and constraints, and add its demand to each holder's ``served``.

        Return the term for the demand that it passes on to the choices that were left out.
        """
        problem = self._problem
        choices = problem.choices[hospital]
        demand = problem.demand[hospital] / self._unit
        loans = problem.loans[hospital, choices]
        rest = loans[kept:].min() if len(choices) > kept else 0.0
        savings = -np.diff([*loans[:kept], rest])
        within = [self._variable(cost=saving) for saving in savings]
        beyond = self._variable(high=len(choices) > kept)
        self._variable(cost=rest, low=1)  # a constant
        self._rows.append(([(within[-1], 1), (beyond, 1)], 1, 1))
        for place, holder in enumerate(choices[:kept].tolist()):
            serves: Terms = [(within[place], 1), *([(within[place - 1], -1)] if place else [])]
            self._rows.append(([*serves, (self._is_holder[holder], -1)], -np.inf, 0))
            self._rows.append(([(within[place], 1), (self._is_holder[holder], -1)], 0, np.inf))
            self._rows.append((serves, 0, np.inf))
            served[holder] += [(variable, factor * demand) for variable, factor in serves]
        return beyond, demand

    def _stock(self, holder: int, served: Terms, most: float) -> None:
        """Add the constraints that give a holder the one level that suits the demand that it serves.

        That demand is at least the holder's own, and at most ``most``.
        """
        expiry_loss = self._problem.expiry_loss
        own = self._problem.demand[holder]
        first, last = expiry_loss.piece_of(np.array([own, most]))
        levels = self._levels[holder]
        for place, piece in list(enumerate(expiry_loss.pieces))[first : last + 1]:
            level = levels[place] = _Level(
                piece,
                chosen=self._variable(is_whole=True),
                demand=self._variable(high=np.inf),
                loss=self._variable(cost=1, high=np.inf),
            )
            low, high = max(piece.demand[0], own), min(piece.demand[-1], most)
            self._rows.append(([(level.demand, 1), (level.chosen, -low / self._unit)], 0, np.inf))
            self._rows.append(([(level.demand, 1), (level.chosen, -high / self._unit)], -np.inf, 0))
            ends = np.interp([high, low], piece.demand, piece.loss)
            lines = max(FIRST_LINES // (last - first + 1), 2)
            for loss in ends[0] + (ends[1] - ends[0]) * np.linspace(0.1, 1, lines) ** 2:
                self._add_line(level, np.interp(-loss, -piece.loss, piece.demand))
        self._rows.append(
            ([*((each.chosen, 1) for each in levels.values()), (self._is_holder[holder], -1)], 0, 0)
        )
        self._rows.append(([*((each.demand, -1) for each in levels.values()), *served], 0, 0))

    def _add_line(self, level: _Level, demand: float) -> bool:
        """Add the tangent to a level's loss at this demand. Return whether it is new."""
        intercept, slope = level.piece.line_at(demand)
        is_new = (level.loss, intercept) not in self._lines
        if is_new:
            self._lines.add((level.loss, intercept))
            terms = [(level.loss, 1), (level.chosen, -intercept), (level.demand, -slope * self._unit)]
            self._rows.append((terms, 0, np.inf))
        return is_new

    def sharpen(self, is_holder: np.ndarray) -> bool:
        """Add the tangents that make the cost exact for these holders. Return whether any is new."""
        problem = self._problem
        holder = problem.served_by(is_holder)[problem.needy]
        if holder.min() < 0:
            return False
        served = np.bincount(holder, problem.demand[problem.needy], len(is_holder))
        places = problem.expiry_loss.piece_of(served)
        levels = (
            (self._levels[each].get(places[each]), served[each])
            for each in np.flatnonzero(is_holder).tolist()
        )
        return sum(self._add_line(level, demand) for level, demand in levels if level) > 0

    @_without_stdout()
    def solve(self, deadline: float, gap: float, is_relaxed: bool = False) -> Solution:
        costs, low, high, is_whole = np.array(self._variables, float).T
        rows, least, most = zip(*self._rows, strict=True)
        columns, factors = np.array([term for terms in rows for term in terms]).T
        numbers = np.repeat(np.arange(len(rows), dtype=np.int32), [*map(len, rows)])
        matrix = sparse.csc_array((factors, (numbers, columns.astype(np.int32))), (len(rows), len(costs)))
        found = optimize.milp(
            costs,
            integrality=is_whole * (not is_relaxed),
            bounds=optimize.Bounds(low, high),
            constraints=optimize.LinearConstraint(matrix, least, most),
            options={"time_limit": max(deadline - time.monotonic(), 0.01), "mip_rel_gap": gap},
        )
        is_holder = None if found.x is None else found.x[self._is_holder] > 0.5
        is_finished = found.status == 0
        bound = found.fun if is_relaxed and is_finished else found.get("mip_dual_bound")
        return Solution(is_holder, max(bound or 0, 0), is_finished)


def _choices_kept(problem: Problem, near: np.ndarray) -> int:
    """Return how many of each hospital's nearest choices the programme keeps."""
    lengths = np.array([len(problem.choices[hospital]) for hospital in problem.needy])
    totals = np.minimum(lengths, np.arange(1, lengths.max() + 1)[:, None]).sum(axis=1)
    least, most = np.searchsorted(totals, CHOICES, "right")
    return int(np.clip(4 * len(near) / near.sum(), least, most))
