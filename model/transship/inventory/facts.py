"""A network and a medicine as plain arrays, and the functions by which compiled code reads a shelf.

Shelves are one array, ``shelves[rank, hospital]``, of the units' dates, as `inventory.shelf` describes. At a
decision the receiver's shelf already ends in a new unit, so a transfer exchanges that new unit for the
donor's. Units on order come last, by their day of arrival, and count as new.
"""

from typing import NamedTuple, Protocol

import numpy as np

from transship import limits
from transship.errors import InputError
from transship.inventory.supply import Supply, is_instant
from transship.inventory.tables import NO_TABLES, Tables
from transship.jit import inlined, jitable, unshared
from transship.options import Medicine
from transship.pharmacy import reach
from transship.pharmacy.network import Network
from transship.theory.pair import pair_terms
from transship.theory.values import new_workspace

FLOOR_BANDS = 64  # the bands of age in `Scratch.floors`
MOST_KINDS = 250  # the time for a pass of `theory.rents` grows with the square of their number
LEAN_FROM = 300  # hospitals; about where building the matrix takes as long as a short run
_MOMENT = 1e-6  # days. Where units come and go together, none is sent just as it arrives or expires.


BUY_NEW = -1
TIE = 1e-12  # of the loss on one expiry: a smaller difference is rounding

Choice = tuple[int, int]  # the donor and the rank of its unit, or (BUY_NEW, 0)


class Facts(NamedTuple):
    """The data about a network and a medicine that every policy may use."""

    shelf_life: float
    expiry_loss: float
    min_age: float  # no younger unit is transferred
    max_age: float  # nor any older
    demand: np.ndarray  # on each shelf: with a reach, that includes the hospitals that it serves
    stock: np.ndarray
    least_stock: int
    most_stock: int
    costs: np.ndarray  # [receiver, sender], of routine moves
    loan_costs: np.ndarray
    handling: float  # the cost of each unit that moves, on top of shipping
    cheapest: np.ndarray  # the cost of each receiver's cheapest routine link
    terms: np.ndarray  # the constants of `theory.pair`, for shelves of two units
    supply: Supply
    urgent_cost: float
    doses: np.ndarray
    shares: np.ndarray  # of the patients, by dose
    every: float  # days between rounds, or 0 if units move on need
    swaps: bool  # the kinds of move that a round allows
    sends: bool
    room: int  # the most units that a shelf can hold
    most_kinds: int  # in a larger network, similar hospitals share their tables
    h: Tables  # for shelves that the exact h does not cover; `extending.with_h` fills them in
    lending_order: np.ndarray  # the loan's cost, or with a reach its distance; the lowest lends first
    reach: float = np.inf
    own_demand: np.ndarray = np.zeros(0)  # only with a reach


class Weighing(Protocol):
    """A rule that weighs values against shipping, which it may count for more or less than it costs."""

    @property
    def facts(self) -> Facts: ...
    @property
    def cost_weight(self) -> float: ...


class ByTables(Weighing, Protocol):
    """A rule that reads its values from tables, as `policies.valued` describes."""

    @property
    def tables(self) -> Tables: ...
    @property
    def swaps(self) -> bool: ...
    @property
    def sends(self) -> bool: ...
    @property
    def surplus(self) -> int: ...


@jitable
def in_single_units(facts: Facts) -> bool:
    """Return whether every dose is one unit, and every level is one for which h can be computed."""
    return facts.doses[-1] == 1 and facts.least_stock >= 1 and facts.most_stock <= limits.EXACT_STOCK


@jitable
def has_exact_h(facts: Facts) -> bool:
    return in_single_units(facts) and is_instant(facts.supply)


@jitable
def is_thesis_model(facts: Facts) -> bool:
    """Return whether each event is one unit's use or expiry, followed at once by its replacement."""
    return has_exact_h(facts) and facts.every == 0


@jitable
def all_hold_pairs(facts: Facts) -> bool:
    return facts.least_stock == facts.most_stock == 2 and is_thesis_model(facts)


def facts_for(
    network: Network, medicine: Medicine, every: float = 0, moves: str = "both", lean: bool = False
) -> Facts:
    """Return the facts of a network and a medicine.

    With ``lean``, the matrix of costs is left out if it is large and `pruned_pairs` can do without it. Only
    the compiled engine can run such facts, and only for `myopic` and `none`.
    """
    if not isinstance(network, Network):
        raise InputError("A network is needed. Make one from a graph or a file with load_network.")
    life = float(medicine.shelf_life)
    shares = medicine.dose_shares
    no_matrix = np.zeros((0, 0))
    facts = Facts(
        shelf_life=life,
        expiry_loss=float(medicine.expiry_loss),
        min_age=0.0,
        max_age=life - medicine.min_days_left,
        demand=network.demand_per_day,
        stock=network.stock,
        least_stock=int(network.stock.min()),
        most_stock=int(network.stock.max()),
        costs=no_matrix,
        loan_costs=no_matrix,
        handling=float(medicine.handling),
        cheapest=np.zeros(0),
        terms=pair_terms(network.demand_per_day, life),
        supply=Supply(float(medicine.lead_time)),
        urgent_cost=network.urgent_cost,
        doses=np.array(list(shares), np.int64),
        shares=np.array(list(shares.values())),
        every=float(every),
        swaps=moves != "send",
        sends=moves != "swap",
        room=max(int(network.stock.max()), limits.UNITS_IN_A_ROUND if every else 2),
        most_kinds=MOST_KINDS,
        h=NO_TABLES,
        lending_order=no_matrix,
    )
    facts = with_supply(facts, facts.supply)
    lean &= medicine.reach is None
    if lean and all_hold_pairs(facts) and network.tariff and len(network) > LEAN_FROM and facts.expiry_loss:
        return facts._replace(cheapest=network.tariff.cheapest())
    costs = network.routine_costs
    loans = network.inbound_costs
    facts = facts._replace(costs=costs, cheapest=costs.min(axis=1), loan_costs=loans, lending_order=loans)
    return facts if medicine.reach is None else _within(medicine.reach, network, facts)


def with_supply(facts: Facts, supply: Supply) -> Facts:
    facts = facts._replace(supply=supply)
    if is_thesis_model(facts):
        return facts
    return facts._replace(min_age=_MOMENT, max_age=min(facts.max_age, facts.shelf_life - _MOMENT))


def _within(limit: float, network: Network, facts: Facts) -> Facts:
    distances = reach.distances_of(network)
    demand = reach.served_demand(facts.demand, reach.nearest_of(facts.stock > 0, distances))
    return facts._replace(
        reach=reach.farthest(limit),
        lending_order=distances,
        demand=demand,
        own_demand=facts.demand,
        terms=pair_terms(demand, facts.shelf_life),
    )


def own_demand(facts: Facts) -> np.ndarray:
    """Return the demand of each hospital's own patients, without that of the hospitals it serves."""
    return facts.own_demand if len(facts.own_demand) else facts.demand


def with_own_demand(facts: Facts, demand: np.ndarray) -> Facts:
    return facts._replace(own_demand=demand) if len(facts.own_demand) else facts._replace(demand=demand)


def nearest_thesis(facts: Facts) -> Facts:
    """Return the same facts with no lead time and no rounds."""
    return facts._replace(supply=Supply(0.0), every=0.0, room=max(facts.most_stock, 2))


def dose_shares(facts: Facts) -> dict[int, float]:
    return dict(zip(facts.doses.tolist(), facts.shares.tolist(), strict=True))


def mean_dose(facts: Facts) -> float:
    return float(facts.doses @ facts.shares)


def can_be_short(facts: Facts) -> bool:
    return not is_instant(facts.supply) or bool(
        (facts.stock[own_demand(facts) > 0] < facts.doses.max()).any()
    )


def best_gain(facts: Facts) -> float:
    """Return the most that one shipment could save."""
    units = 1 if is_thesis_model(facts) else int(facts.stock.max())
    gain = units * (facts.expiry_loss - facts.handling) - facts.cheapest.min()
    return max(gain, 0.0) if facts.max_age > 0 else 0.0


def share_linked(facts: Facts) -> float:
    """Estimate the share of pairs of hospitals that have a link."""
    every = max(len(facts.stock) // 50, 1)
    return float(np.isfinite(facts.costs[::every]).mean())


class Scratch(NamedTuple):
    """Working arrays for the scoring code, which never allocates. Each simulation has its own."""

    ages: np.ndarray  # of one shelf
    days: np.ndarray  # the dates of one shelf
    at_donor: np.ndarray  # a figure for each place on the donor's shelf
    at_receiver: np.ndarray
    floors: np.ndarray  # lower bounds on the receiver's burden, by band of age
    recursion: np.ndarray  # for the exact h
    sending: np.ndarray  # the donors that already have a shipment going to the receiver


def scratch_for(facts: Facts) -> Scratch:
    most = max(facts.most_stock, 2)
    ages, days, at_donor, at_receiver = unshared(np.empty((4, most)))
    return Scratch(
        ages,
        days,
        at_donor,
        at_receiver,
        floors=unshared(np.empty(FLOOR_BANDS + 1)),
        recursion=unshared(new_workspace(most if in_single_units(facts) else 0)),
        sending=unshared(np.zeros(len(facts.stock), bool)),
    )


@inlined
def cost_alone(facts: Facts, receiver: int, donor: int) -> float:
    """Return the cost of moving a unit in a shipment of its own."""
    return facts.costs[receiver, donor] + facts.handling


@inlined
def fare(facts: Facts, receiver: int, donor: int, scratch: Scratch) -> float:
    """Return the cost of moving one more unit. Units that travel together pay for one shipment."""
    return facts.handling if scratch.sending[donor] else cost_alone(facts, receiver, donor)


@inlined
def age_of(facts: Facts, shelves: np.ndarray, now: float, hospital: int, rank: int) -> float:
    return min(max(now - shelves[rank, hospital], 0.0), facts.shelf_life)


@inlined
def read_shelf(facts: Facts, shelves: np.ndarray, now: float, hospital: int, ages: np.ndarray) -> None:
    for rank in range(facts.stock[hospital]):
        ages[rank] = age_of(facts, shelves, now, hospital, rank)


@inlined
def read_days(facts: Facts, shelves: np.ndarray, now: float, hospital: int, days: np.ndarray) -> int:
    """Write a shelf's dates to ``days``, as `inventory.tables` takes them. Return the number of units."""
    for rank in range(facts.stock[hospital]):
        days[rank] = min(shelves[rank, hospital], now)
    return facts.stock[hospital]


@inlined
def read_shelf_with(
    facts: Facts, shelves: np.ndarray, now: float, receiver: int, age: float, ages: np.ndarray
) -> int:
    """Write the receiver's ages as they would be if it took a unit of this age. Return that unit's rank."""
    read_shelf(facts, shelves, now, receiver, ages)
    rank = facts.stock[receiver] - 1
    while rank > 0 and ages[rank - 1] < age:
        ages[rank] = ages[rank - 1]
        rank -= 1
    ages[rank] = age
    return rank
