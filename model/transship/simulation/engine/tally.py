"""The accounts of one simulation, for the agents and the engine alike. They do not grow with its length."""

from typing import NamedTuple

import numpy as np

from transship.inventory.exact import changes_in_h, compensation
from transship.inventory.facts import Facts, Scratch, fare, has_exact_h, is_thesis_model
from transship.jit import compiled, inlined, unshared
from transship.pharmacy.events import KINDS

AGE_BANDS = 24
# A hospital's counters, which its agent reads under the same names. h_jumps sums what transfers did to its h,
# and compensation what it is paid, beyond the price of units, to make them fair.
COUNTERS = (
    "used",
    "expired",
    "sent",
    "received",
    "shipments",
    "shipping",
    "h_jumps",
    "compensation",
    "short_patients",
    "unmet_patients",
    "loans",
    "borrowed",
    "lent",
    "beyond_reach_patients",
)
USE, EXPIRY, ARRIVAL, LOAN, UNMET, SWAP, SEND = range(len(KINDS))
EVENT = np.dtype(
    [("time", float), ("kind", int), ("hospital", int), ("donor", int), ("age", float), ("cost", float)]
)


class Tally(NamedTuple):
    hospitals: np.ndarray  # records of COUNTERS
    routes: np.ndarray  # the units moved, by [receiver, sender]
    shipments: np.ndarray  # by route; not kept where every unit travels alone
    returned: np.ndarray  # by route: the younger units, which come back in swaps
    trips: np.ndarray  # replaces those three if the facts are lean: each transfer's flat index in `routes`
    tripped: np.ndarray  # one number: how many of them are filled
    ages: np.ndarray  # transfers in each band of age
    log: np.ndarray  # records of EVENT
    logged: np.ndarray  # one number: how many of them are filled


def no_counts(size: int) -> np.ndarray:
    return np.zeros(size, [(name, float) for name in COUNTERS])


def new_tally(facts: Facts, log_limit: int = 0, most_trips: int = 0) -> Tally:
    size = len(facts.stock)

    def by_route() -> np.ndarray:
        counts = np.zeros(facts.costs.shape, np.uint32)  # a large one takes memory only where it is written
        return unshared(counts) if size < 100 else counts

    return Tally(
        hospitals=unshared(no_counts(size)),
        routes=by_route(),
        shipments=by_route(),
        returned=by_route(),
        trips=np.empty(0 if len(facts.costs) else most_trips, np.int64),
        tripped=unshared(np.zeros(1, np.int64)),
        ages=unshared(np.zeros(AGE_BANDS)),
        log=np.empty(log_limit, EVENT),
        logged=unshared(np.zeros(1, np.int64)),
    )


@compiled
def age_band(age: float, shelf_life: float) -> int:
    return min(int(age / shelf_life * AGE_BANDS), AGE_BANDS - 1)


@inlined
def count_transfer(
    tally: Tally, facts: Facts, receiver: int, donor: int, age: float, cost: float, alone: bool
) -> None:
    """Count one moved unit, whose ``cost`` the receiver pays. ``alone`` means that it starts a shipment."""
    tally.hospitals[donor]["sent"] += 1
    tally.hospitals[receiver]["received"] += 1
    if len(tally.routes):
        tally.routes[receiver, donor] += 1
    else:
        tally.trips[tally.tripped[0]] = receiver * len(tally.hospitals) + donor
        tally.tripped[0] += 1
    tally.ages[age_band(age, facts.shelf_life)] += 1
    tally.hospitals[receiver]["shipping"] += cost
    if alone:
        tally.hospitals[receiver]["shipments"] += 1
        if not is_thesis_model(facts):
            tally.shipments[receiver, donor] += 1


@inlined
def count_jumps(
    tally: Tally, facts: Facts, giver: int, taker: int, at_giver: float, at_taker: float, shipping: float
) -> None:
    """Count a transfer's jumps in h, and the `compensation` that makes it fair."""
    owed = compensation(facts.expiry_loss, at_giver, at_taker, shipping)
    tally.hospitals[giver]["h_jumps"] += at_giver
    tally.hospitals[taker]["h_jumps"] += at_taker
    tally.hospitals[giver]["compensation"] -= owed
    tally.hospitals[taker]["compensation"] += owed


@compiled
def count_need(
    tally: Tally,
    facts: Facts,
    shelves: np.ndarray,
    now: float,
    receiver: int,
    donor: int,
    rank: int,
    scratch: Scratch,
) -> None:
    """Count a transfer on need. Call this before the unit moves."""
    cost = fare(facts, receiver, donor, scratch)
    at_donor, at_receiver = changes_in_h(facts, shelves, now, receiver, donor, rank, scratch)
    count_jumps(tally, facts, donor, receiver, at_donor, at_receiver, cost)
    count_transfer(
        tally, facts, receiver, donor, now - shelves[rank, donor], cost, not scratch.sending[donor]
    )


@inlined
def log_event(
    tally: Tally, now: float, kind: int, hospital: int, donor: int, age: float, cost: float
) -> None:
    if now >= 0 and tally.logged[0] < len(tally.log):
        event = tally.log[tally.logged[0]]
        event["time"] = now
        event["kind"] = kind
        event["hospital"] = hospital
        event["donor"] = donor
        event["age"] = age
        event["cost"] = cost
        tally.logged[0] += 1


def money_saved(tally: Tally, facts: Facts) -> float:
    """Return what the transfers saved, as docs/model.md estimates it.

    Where expiries must be counted, the figure leaves out the cost without transfers, which is the same for
    every rule on the same demand.
    """
    expiries = tally.hospitals["h_jumps" if has_exact_h(facts) else "expired"].sum()
    return -float(facts.expiry_loss * expiries + tally.hospitals["shipping"].sum())
