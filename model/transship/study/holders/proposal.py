"""Propose the holders for a reach, and find what other reaches would cost."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from transship.errors import InputError
from transship.options import Levelling, Medicine
from transship.pharmacy import reach
from transship.pharmacy.events import DAYS_PER_YEAR
from transship.pharmacy.network import Network
from transship.progress import doing
from transship.study.holders.choosing import Choice, choose
from transship.study.holders.expiry_loss import ExpiryLoss
from transship.study.holders.problem import Problem
from transship.study.proposed_levels import GAP, Holding
from transship.wording import labels, listing

SECONDS_A_HOSPITAL = 0.03
SECONDS = 4, 40  # the least and the most time for the choice; the other reaches share half as much
QUARTER_HOUR = 15


class Allowed(NamedTuple):
    """Which hospitals must be holders, and which may be."""

    must: np.ndarray
    may: np.ndarray


def propose_holders(
    network: Network, medicine: Medicine, levelling: Levelling, allowed: Allowed, known_from: float = np.inf
) -> Holding:
    """Choose the holders of a medicine that has a reach. ``known_from`` is as for `service_by_level`."""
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
    served_by = problem.served_by(choice.is_holder)
    others = np.where(problem.covers & choice.is_holder, problem.distances, np.inf)
    others[everyone, served_by] = np.inf
    expiries, loans = problem.parts(choice.is_holder)
    return Holding(
        served_by=served_by,
        backup=np.where(others.min(axis=1) < np.inf, others.argmin(axis=1), reach.NOBODY),
        distance=np.where(served_by == reach.NOBODY, np.nan, problem.distances[everyone, served_by]),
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
    expiry_loss = ExpiryLoss(medicine, levelling.service, medicine.least_level or 1, demand.sum(), known_from)
    return Problem(
        demand, distances, loans, expiry_loss, allowed.must, allowed.may | allowed.must, medicine.reach
    )


def _reaches(network: Network, own: float) -> list[float]:
    """Return the reaches to compare, in round steps from 0 to beyond the medicine's ``own``.

    The links' own values are most often minutes, so quarter hours are used where they suit.
    """
    distances = network.links.distances
    if distances and not distances.are_straight and QUARTER_HOUR <= own <= 6 * QUARTER_HOUR:
        step = float(QUARTER_HOUR)
    else:
        steps = np.outer(10.0 ** np.arange(-3, 9), [1, 2, 5]).ravel()
        step = float(steps[np.abs(np.log(4 * steps / (own or 60))).argmin()])
    return sorted({own, *(step * each for each in range(max(int(1.5 * own / step), 4) + 1))})


def _curve(problem: Problem, chosen: Choice, reaches: list[float], seconds: float) -> pd.DataFrame:
    """Return the holders and the cost for each reach.

    A set that is feasible for one reach is feasible for a longer one, so each search starts from the last.
    """
    rows = []
    start = None
    for each in reaches:
        other = replace(problem, reach=each)
        if other.unserved.any():
            continue
        choice = chosen if each == problem.reach else choose(other, seconds / len(reaches), 10 * GAP, start)
        if choice.cost < np.inf:
            start = choice.is_holder
            rows.append((each, int(choice.is_holder.sum()), choice.cost, 100 * choice.gap))
    return pd.DataFrame(rows, columns=["reach", "holders", "cost_per_year", "gap_percent"])
