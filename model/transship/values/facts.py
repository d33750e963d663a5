"""A network and a medicine as plain arrays, and how compiled code reads a shelf.

Shelves are one array, ``bought[rank, hospital]``: the day of each unit's purchase, oldest first.
At a decision the receiver's shelf already ends in a new unit, so a transfer exchanges that new
unit for the donor's. Units on order come last, by their day of arrival, and count as new.
"""

from typing import NamedTuple, Protocol

import numpy as np

from transship import limits, reach
from transship.errors import InputError
from transship.jit import either, inlined, unshared
from transship.network import Network
from transship.options import Medicine
from transship.theory.pair import pair_terms
from transship.theory.values import workspace
from transship.values.tables import NO_TABLES, Tables

FLOOR_BANDS = 64  # of age
MOST_KINDS = 250  # a pass of the market of rents takes the square of their number
LEAN_FROM = 300  # hospitals; about where building the matrix takes as long as a short run
_MOMENT = 1e-6  # days. Where units come and go together, none is sent just as it arrives or expires.


BUY_NEW = -1
TIE = 1e-12  # of the loss on one expiry: a smaller difference is rounding

Choice = tuple[int, int]  # the donor and the rank of its unit, or (BUY_NEW, 0)


class Facts(NamedTuple):
    """What every policy may know."""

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
    handling: float  # of each unit that moves, besides those
    cheapest: np.ndarray  # of each receiver's routine links
    terms: np.ndarray  # for the burdens of two units
    lead_time: float
    urgent_cost: float
    doses: np.ndarray
    shares: np.ndarray  # of the patients, by dose
    every: float  # days between rounds, or 0 if units move on need
    swaps: bool  # the kinds of move that a round allows
    sends: bool
    room: int  # the most units that a shelf can hold
    most_kinds: int  # in a larger network, like hospitals share their tables
    h: Tables  # for shelves that the exact h does not cover; `extending.with_h` fills them in
    lending_order: np.ndarray  # the least lends first: the loan's cost, or with a reach its distance
    reach: float = np.inf
    own_demand: np.ndarray = np.zeros(0)  # only with a reach


class Weighing(Protocol):
    """A rule that weighs values against shipping, which it may count for more or less than it costs."""

    @property
    def facts(self) -> Facts: ...
    @property
    def cost_weight(self) -> float: ...


class ByTables(Weighing, Protocol):
    """One that reads its values from tables, as `policies.valued` describes."""

    @property
    def tables(self) -> Tables: ...
    @property
    def swaps(self) -> bool: ...
    @property
    def sends(self) -> bool: ...
    @property
    def surplus(self) -> int: ...


@either
def in_single_units(facts: Facts) -> bool:
    """And with levels for which h can be computed."""
    return facts.doses[-1] == 1 and facts.least_stock >= 1 and facts.most_stock <= limits.EXACT_STOCK


@either
def has_exact_h(facts: Facts) -> bool:
    return in_single_units(facts) and facts.lead_time == 0


@either
def is_thesis_model(facts: Facts) -> bool:
    """Each event is then one unit's use or expiry, and its replacement."""
    return has_exact_h(facts) and facts.every == 0


@either
def all_hold_pairs(facts: Facts) -> bool:
    return facts.least_stock == facts.most_stock == 2 and is_thesis_model(facts)


def facts_for(
    network: Network, medicine: Medicine, every: float = 0, moves: str = "both", lean: bool = False
) -> Facts:
    """If ``lean``, they have no matrix of costs where that is large and `pruned_pairs` can do without. Only
    the compiled engine can then run them, and only for `myopic` and `none`."""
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
        lead_time=float(medicine.lead_time),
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
    if not is_thesis_model(facts):
        facts = facts._replace(min_age=_MOMENT, max_age=min(facts.max_age, life - _MOMENT))
    lean &= medicine.reach is None
    if lean and all_hold_pairs(facts) and network.tariff and len(network) > LEAN_FROM and facts.expiry_loss:
        return facts._replace(cheapest=network.tariff.cheapest())
    costs = network.routine_costs
    loans = network.inbound_costs
    facts = facts._replace(costs=costs, cheapest=costs.min(axis=1), loan_costs=loans, lending_order=loans)
    return facts if medicine.reach is None else _within(medicine.reach, network, facts)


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
    """That of each hospital's own patients."""
    return facts.own_demand if len(facts.own_demand) else facts.demand


def with_own_demand(facts: Facts, demand: np.ndarray) -> Facts:
    return facts._replace(own_demand=demand) if len(facts.own_demand) else facts._replace(demand=demand)


def nearest_thesis(facts: Facts) -> Facts:
    """Those of single units, with no lead time and no rounds."""
    return facts._replace(lead_time=0.0, every=0.0, room=max(facts.most_stock, 2))


def dose_shares(facts: Facts) -> dict[int, float]:
    return dict(zip(facts.doses.tolist(), facts.shares.tolist(), strict=True))


def mean_dose(facts: Facts) -> float:
    return float(facts.doses @ facts.shares)


def can_be_short(facts: Facts) -> bool:
    return bool(facts.lead_time or (facts.stock[own_demand(facts) > 0] < facts.doses.max()).any())


def best_gain(facts: Facts) -> float:
    """The most that one shipment could save."""
    units = 1 if is_thesis_model(facts) else int(facts.stock.max())
    gain = units * (facts.expiry_loss - facts.handling) - facts.cheapest.min()
    return max(gain, 0.0) if facts.max_age > 0 else 0.0


def share_linked(facts: Facts) -> float:
    """Roughly, the share of pairs that can ship."""
    every = max(len(facts.stock) // 50, 1)
    return float(np.isfinite(facts.costs[::every]).mean())


class Scratch(NamedTuple):
    """Room for the scoring code, which never allocates. One for each simulation."""

    ages: np.ndarray  # of one shelf
    days: np.ndarray  # likewise
    at_donor: np.ndarray  # a figure for each of its places
    at_receiver: np.ndarray
    floors: np.ndarray  # under the receiver's burden, by band of age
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
        recursion=unshared(workspace(most if in_single_units(facts) else 0)),
        sending=unshared(np.zeros(len(facts.stock), bool)),
    )


@inlined
def cost_alone(facts: Facts, receiver: int, donor: int) -> float:
    """What a unit costs to move in a shipment of its own."""
    return facts.costs[receiver, donor] + facts.handling


@inlined
def fare(facts: Facts, receiver: int, donor: int, scratch: Scratch) -> float:
    """What one more unit costs to move. Units that travel together pay for one shipment."""
    return facts.handling if scratch.sending[donor] else cost_alone(facts, receiver, donor)


@inlined
def age_of(facts: Facts, bought: np.ndarray, now: float, hospital: int, rank: int) -> float:
    return min(max(now - bought[rank, hospital], 0.0), facts.shelf_life)


@inlined
def read_shelf(facts: Facts, bought: np.ndarray, now: float, hospital: int, ages: np.ndarray) -> None:
    for rank in range(facts.stock[hospital]):
        ages[rank] = age_of(facts, bought, now, hospital, rank)


@inlined
def read_days(facts: Facts, bought: np.ndarray, now: float, hospital: int, days: np.ndarray) -> int:
    """A shelf as `tables` has it. Returns its units."""
    for rank in range(facts.stock[hospital]):
        days[rank] = min(bought[rank, hospital], now)
    return facts.stock[hospital]


@inlined
def read_shelf_with(
    facts: Facts, bought: np.ndarray, now: float, receiver: int, age: float, ages: np.ndarray
) -> int:
    """The receiver's ages if it took a unit of this age. Returns that unit's rank."""
    read_shelf(facts, bought, now, receiver, ages)
    rank = facts.stock[receiver] - 1
    while rank > 0 and ages[rank - 1] < age:
        ages[rank] = ages[rank - 1]
        rank -= 1
    ages[rank] = age
    return rank
