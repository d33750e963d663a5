"""A network and a medicine as plain arrays, and how compiled code reads a shelf.

Shelves are one array, ``bought[rank, hospital]``: the day of each unit's purchase, oldest first.
At a decision the receiver's shelf already ends in a new unit, so a transfer exchanges that new
unit for the donor's. Units on order come last, by their day of arrival, and count as new.
"""

from typing import NamedTuple

import numpy as np

from transship import limits
from transship.errors import InputError
from transship.jit import inlined, unshared
from transship.network import Network
from transship.options import Medicine
from transship.policies.tables import Tables, no_tables
from transship.theory.pair import pair_terms
from transship.theory.values import workspace

FLOOR_BANDS = 64
LEAN_FROM = 300  # hospitals


class Setting(NamedTuple):
    """What every policy may know."""

    shelf_life: float
    expiry_loss: float
    min_age: float  # no younger unit is transferred
    max_age: float  # nor any older
    demand: np.ndarray
    stock: np.ndarray
    costs: np.ndarray  # [receiver, sender], of routine moves
    loan_costs: np.ndarray
    cheapest: np.ndarray  # of each receiver's routine links
    all_pairs: bool  # every hospital always holds two units
    terms: np.ndarray  # for the burdens of two units
    lead_time: float
    urgent_cost: float
    doses: np.ndarray
    shares: np.ndarray  # of the patients, by dose
    single_units: bool  # and stock levels that h can be computed for
    exact: bool  # that, with no lead time: h is exact
    as_thesis: bool  # that, with no rounds: one unit's use or expiry, and its replacement, is each event
    every: float  # days between rounds, or 0 if units move on need
    room: int  # the most units that a shelf can hold
    h: Tables  # for shelves that the exact h does not cover; `tuning.prepare` fills them in


def setting_for(network: Network, medicine: Medicine, every: float = 0, lean: bool = False) -> Setting:
    """A ``lean`` one has no matrix of costs if that is large and `pruned` can do without. Only the compiled
    engine can run it, and only for `myopic` and `none`."""
    if not isinstance(network, Network):
        raise InputError("A network is needed. Make one from a graph or a file with load_network.")
    life = float(medicine.shelf_life)
    shares = medicine.dose_shares
    levels_fit = ((network.stock >= 1) & (network.stock <= limits.EXACT_STOCK)).all()
    single_units = bool(medicine.dose == 1 and levels_fit)
    exact = single_units and not medicine.lead_time
    # Units come and go together, and one must not be sent in the moment that it arrives or expires.
    moment = 0.0 if exact and not every else 1e-6
    all_pairs = exact and not every and bool((network.stock == 2).all())
    tariff = network.tariff
    if lean and all_pairs and tariff and len(network) > LEAN_FROM and medicine.expiry_loss:
        costs = loan_costs = np.zeros((0, 0))
        cheapest = tariff.cheapest()
    else:
        costs = network.routine_costs
        loan_costs = network.inbound_costs
        cheapest = costs.min(axis=1)
    return Setting(
        shelf_life=life,
        expiry_loss=float(medicine.expiry_loss),
        min_age=moment,
        max_age=life - max(medicine.min_days_left, moment),
        demand=network.demand_per_day,
        stock=network.stock,
        costs=costs,
        loan_costs=loan_costs,
        cheapest=cheapest,
        all_pairs=all_pairs,
        terms=pair_terms(network.demand_per_day, life),
        lead_time=float(medicine.lead_time),
        urgent_cost=network.urgent_cost,
        doses=np.array(list(shares), np.int64),
        shares=np.array(list(shares.values())),
        single_units=single_units,
        exact=exact,
        as_thesis=exact and not every,
        every=float(every),
        room=max(int(network.stock.max()), limits.UNITS_IN_A_ROUND if every else 2),
        h=no_tables(),
    )


def nearest_thesis(setting: Setting) -> Setting:
    """A setting of single units, with no lead time and no rounds."""
    all_pairs = bool((setting.stock == 2).all())
    return setting._replace(
        lead_time=0.0,
        exact=True,
        as_thesis=True,
        every=0.0,
        room=max(int(setting.stock.max()), 2),
        all_pairs=all_pairs,
    )


def set_demand(setting: Setting, hospital: int, per_day: float) -> None:
    setting.demand[hospital] = per_day
    setting.terms[:, hospital] = pair_terms(np.array(per_day), setting.shelf_life)


def dose_shares(setting: Setting) -> dict[int, float]:
    return dict(zip(setting.doses.tolist(), setting.shares.tolist(), strict=True))


def mean_dose(setting: Setting) -> float:
    return float(setting.doses @ setting.shares)


def can_be_short(setting: Setting) -> bool:
    return bool(setting.lead_time or (setting.stock[setting.demand > 0] < setting.doses.max()).any())


def best_gain(setting: Setting) -> float:
    """The most that one shipment could save."""
    units = 1 if setting.as_thesis else int(setting.stock.max())
    return max(units * setting.expiry_loss - setting.cheapest.min(), 0.0) if setting.max_age > 0 else 0.0


def share_linked(setting: Setting) -> float:
    """Roughly, the share of pairs that can ship."""
    every = max(len(setting.stock) // 50, 1)
    return float(np.isfinite(setting.costs[::every]).mean())


class Scratch(NamedTuple):
    """Room for the scoring code, which never allocates. One for each simulation."""

    ages: np.ndarray
    giving: np.ndarray
    taking: np.ndarray
    floors: np.ndarray
    room: np.ndarray
    sending: np.ndarray  # the donors that already have a shipment going to the receiver


def scratch_for(setting: Setting) -> Scratch:
    most = max(int(setting.stock.max()), 2)
    ages, giving, taking = unshared(np.empty((3, most)))
    return Scratch(
        ages,
        giving,
        taking,
        floors=unshared(np.empty(FLOOR_BANDS + 1)),
        room=unshared(workspace(most if setting.single_units else 0)),
        sending=unshared(np.zeros(len(setting.stock), bool)),
    )


@inlined
def fare(setting: Setting, receiver: int, donor: int, scratch: Scratch) -> float:
    """What one more unit costs to ship. Units that travel together pay for one shipment."""
    return 0.0 if scratch.sending[donor] else setting.costs[receiver, donor]


@inlined
def age_of(setting: Setting, bought: np.ndarray, now: float, hospital: int, rank: int) -> float:
    return min(max(now - bought[rank, hospital], 0.0), setting.shelf_life)


@inlined
def read_shelf(setting: Setting, bought: np.ndarray, now: float, hospital: int, ages: np.ndarray) -> None:
    for rank in range(setting.stock[hospital]):
        ages[rank] = age_of(setting, bought, now, hospital, rank)


@inlined
def read_shelf_with(
    setting: Setting, bought: np.ndarray, now: float, receiver: int, age: float, ages: np.ndarray
) -> int:
    """The receiver's ages if it took a unit of this age. Returns that unit's rank."""
    read_shelf(setting, bought, now, receiver, ages)
    rank = setting.stock[receiver] - 1
    while rank > 0 and ages[rank - 1] < age:
        ages[rank] = ages[rank - 1]
        rank -= 1
    ages[rank] = age
    return rank
