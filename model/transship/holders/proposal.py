"""The holders for a reach, and what other reaches would cost."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from transship import reach
from transship.errors import InputError
from transship.events import DAYS_PER_YEAR
from transship.holders.choosing import Choice, choose
from transship.holders.problem import Problem
from transship.holders.shelf import Shelf
from transship.levels import GAP, Holding
from transship.network import Network
from transship.options import Levelling, Medicine
from transship.progress import doing
from transship.wording import labels, listing

SECONDS_A_HOSPITAL = 0.03
SECONDS = 4, 40  # the least and the most, for the choice; the whole curve gets half as many
QUARTER_HOUR = 15


class Allowed(NamedTuple):
    """Which hospitals must hold it, and which may."""

    must: np.ndarray
    may: np.ndarray


def holding_for(
    network: Network, medicine: Medicine, levelling: Levelling, allowed: Allowed, known_from: float = np.inf
) -> Holding:
    """``known_from`` is as for `service_by_level`."""
    problem = _problem(network, medicine, levelling, allowed, known_from)
    if problem.unserved.any():
        names = np.array([*labels(network.ids, network.hospitals["name"]).values()], object)
        raise InputError(
            f"No hospital that may hold it is within {problem.reach:g} of "
            f"{listing(names[problem.unserved].tolist(), 30)}. Widen --may-hold or --reach."
        )
    seconds = float(np.clip(SECONDS_A_HOSPITAL * len(network), *SECONDS))
    with doing("Choosing the holders"):
        choice = choose(problem, seconds, GAP)
    with doing("Trying other reaches"):
        curve = _curve(problem, choice, _reaches(network, problem.reach), seconds / 2)
    everyone = np.arange(len(network))
    served_by = problem.served_by(choice.holds)
    others = np.where(problem.covers & choice.holds, problem.distances, np.inf)
    others[everyone, served_by] = np.inf
    expiries, loans = problem.parts(choice.holds)
    return Holding(
        served_by=served_by,
        backup=np.where(others.min(axis=1) < np.inf, others.argmin(axis=1), reach.NOBODY),
        distance=problem.distances[everyone, served_by],
        expiries=expiries,
        loans=loans,
        gap=choice.gap,
        curve=curve,
    )


def _problem(
    network: Network, medicine: Medicine, levelling: Levelling, allowed: Allowed, known_from: float
) -> Problem:
    assert medicine.reach is not None
    distances = reach.distances_of(network)
    demand = network.demand_per_day
    a_loan = np.nan_to_num(network.inbound_costs, posinf=0) + network.urgent_cost
    loans = DAYS_PER_YEAR * demand[:, None] * (a_loan / medicine.mean_dose + medicine.handling)
    np.fill_diagonal(loans, 0)
    shelf = Shelf(medicine, levelling.service, levelling.least_level, demand.sum(), known_from)
    return Problem(demand, distances, loans, shelf, allowed.must, allowed.may | allowed.must, medicine.reach)


def _reaches(network: Network, own: float) -> list[float]:
    """Round steps from 0 to beyond its own. Links' values are most often minutes."""
    distances = network.links.distances
    if distances and not distances.are_straight and QUARTER_HOUR <= own <= 6 * QUARTER_HOUR:
        step = float(QUARTER_HOUR)
    else:
        steps = np.outer(10.0 ** np.arange(-3, 9), [1, 2, 5]).ravel()
        step = float(steps[np.abs(np.log(4 * steps / (own or 60))).argmin()])
    return sorted({own, *(step * each for each in range(max(int(1.5 * own / step), 4) + 1))})


def _curve(problem: Problem, chosen: Choice, reaches: list[float], seconds: float) -> pd.DataFrame:
    """Holders that will do for one reach will do for a longer one, so each search starts from the last."""
    rows = []
    start = None
    for each in reaches:
        other = replace(problem, reach=each)
        if other.unserved.any():
            continue
        choice = chosen if each == problem.reach else choose(other, seconds / len(reaches), 10 * GAP, start)
        if choice.cost < np.inf:
            start = choice.holds
            rows.append((each, int(choice.holds.sum()), choice.cost, 100 * choice.gap))
    return pd.DataFrame(rows, columns=["reach", "holders", "cost_per_year", "gap_percent"])
