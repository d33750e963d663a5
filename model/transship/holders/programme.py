"""The choice of holders as a mixed-integer programme, whose optimum is never above the true one.

Expiries enter by lines under their curve. ``within[k]`` says that one of a hospital's k + 1 nearest choices
holds, which makes the nearest serve it. A large network keeps only each hospital's first few choices: its
demand may then go to any holder, at the price of the cheapest that was left out.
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

from transship.holders.problem import Problem
from transship.holders.shelf import Piece

CHOICES = 1_000, 10_000  # of all the hospitals together: so many may always be kept, and no more than so many
FIRST_LINES = 6  # for each holder, shared among its levels

Terms = list[tuple[int, float]]  # variables and their factors


class Solution(NamedTuple):
    holds: np.ndarray | None
    bound: float  # under any set of holders' cost
    is_finished: bool


class _Level(NamedTuple):
    """The variables of one holder at one level."""

    piece: Piece
    chosen: int
    demand: int
    loss: int


@contextmanager
def _unheard() -> Iterator[None]:
    """The solver prints notes of its own, whatever it is told, and they would spoil any JSON."""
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
    """``near`` is a good set of holders, which shows how many choices each hospital is likely to need."""

    def __init__(self, problem: Problem, near: np.ndarray) -> None:
        self._problem = problem
        self._unit = max(problem.demand.mean(), 1e-9)  # of demand, so that the solver's tolerances suit
        self._variables: list[tuple[float, float, float, bool]] = []  # cost, bounds, and whether whole
        self._rows: list[tuple[Terms, float, float]] = []
        self._levels = defaultdict[int, dict[int, _Level]](dict)  # by holder and piece
        self._lines: set[tuple[int, float]] = set()
        self._holds = [
            self._variable(low=must, high=may, is_whole=True)
            for must, may in zip(problem.must, problem.may, strict=True)
        ]
        kept = _choices_kept(problem, near)
        has_all = all(len(own) <= kept for own in problem.choices)
        served = defaultdict[int, Terms](list)
        passed_on = [self._serve(hospital, kept, served) for hospital in range(len(problem.demand))]
        taken_in = {holder: self._variable(high=0 if has_all else np.inf) for holder in served}
        self._rows.append(([*passed_on, *((each, -1) for each in taken_in.values())], 0, 0))
        most = np.bincount(
            np.concatenate(problem.choices), np.repeat(problem.demand, [*map(len, problem.choices)])
        )
        for holder, terms in served.items():
            self._stock(holder, [*terms, (taken_in[holder], 1)], most[holder])

    def _variable(self, cost: float = 0, low: float = 0, high: float = 1, is_whole: bool = False) -> int:
        self._variables.append((cost, low, high, is_whole))
        return len(self._variables) - 1

    def _serve(self, hospital: int, kept: int, served: dict[int, Terms]) -> tuple[int, float]:
        """Add its demand to what each holder has ``served``. Returns what is passed on to those left out."""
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
            self._rows.append(([*serves, (self._holds[holder], -1)], -np.inf, 0))
            self._rows.append(([(within[place], 1), (self._holds[holder], -1)], 0, np.inf))
            self._rows.append((serves, 0, np.inf))
            served[holder] += [(variable, factor * demand) for variable, factor in serves]
        return beyond, demand

    def _stock(self, holder: int, served: Terms, most: float) -> None:
        """A holder has one level, which suits its demand. That is from its own to ``most``."""
        shelf = self._problem.shelf
        own = self._problem.demand[holder]
        first, last = shelf.piece_of(np.array([own, most]))
        levels = self._levels[holder]
        for place, piece in list(enumerate(shelf.pieces))[first : last + 1]:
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
            ([*((each.chosen, 1) for each in levels.values()), (self._holds[holder], -1)], 0, 0)
        )
        self._rows.append(([*((each.demand, -1) for each in levels.values()), *served], 0, 0))

    def _add_line(self, level: _Level, demand: float) -> bool:
        intercept, slope = level.piece.line_at(demand)
        is_new = (level.loss, intercept) not in self._lines
        if is_new:
            self._lines.add((level.loss, intercept))
            terms = [(level.loss, 1), (level.chosen, -intercept), (level.demand, -slope * self._unit)]
            self._rows.append((terms, 0, np.inf))
        return is_new

    def sharpen(self, holds: np.ndarray) -> bool:
        """Make it exact for these holders. Returns whether that changed it."""
        problem = self._problem
        holder = problem.served_by(holds)
        if holder.min() < 0:
            return False
        served = np.bincount(holder, problem.demand, len(holds))
        places = problem.shelf.piece_of(served)
        levels = (
            (self._levels[each].get(places[each]), served[each]) for each in np.flatnonzero(holds).tolist()
        )
        return sum(self._add_line(level, demand) for level, demand in levels if level) > 0

    @_unheard()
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
        holds = None if found.x is None else found.x[self._holds] > 0.5
        is_finished = found.status == 0
        bound = found.fun if is_relaxed and is_finished else found.get("mip_dual_bound")
        return Solution(holds, max(bound or 0, 0), is_finished)


def _choices_kept(problem: Problem, near: np.ndarray) -> int:
    lengths = np.array([*map(len, problem.choices)])
    totals = np.minimum(lengths, np.arange(1, lengths.max() + 1)[:, None]).sum(axis=1)
    least, most = np.searchsorted(totals, CHOICES, "right")
    return int(np.clip(4 * len(near) / near.sum(), least, most))
