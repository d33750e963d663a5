"""The event loop: patients take doses, units expire, orders arrive, and hospitals lend in an emergency.

At one hospital in one moment, an arrival comes before a patient, and a patient before an expiry.
"""

from collections.abc import Callable
from functools import cache
from types import ModuleType

import numpy as np

from transship.inventory.demand import Demand, next_demand, next_dose
from transship.inventory.facts import BUY_NEW, Facts, Scratch, fare
from transship.inventory.outages import delivery_day
from transship.inventory.shelf import add_order, exchange_new_unit, next_arrival, next_expiry, take_oldest
from transship.inventory.supply import arrival_day
from transship.jit import compiled, inlined, not_inlined
from transship.policies import none
from transship.policies.rule import Rule
from transship.simulation.engine.state import State, schedule
from transship.simulation.engine.tally import ARRIVAL, EXPIRY, LOAN, UNMET, USE, Tally, count_need, log_event


@inlined
def _take_oldest(state: State, facts: Facts, hospital: int, now: float) -> float:
    """Take the oldest unit, and return its age. If that leaves it below its level, the hospital reorders."""
    date = take_oldest(state.inventory, hospital)
    if state.inventory.units[hospital] < facts.stock[hospital]:
        due = arrival_day(facts.supply, now, date + facts.shelf_life)
        add_order(state.inventory, hospital, delivery_day(state.outages, now, due))
    return now - date


@inlined
def _first_lender(state: State, facts: Facts, borrower: int) -> tuple[int, float]:
    order = facts.lending_order
    lender = BUY_NEW
    least = np.inf
    for other in range(len(facts.stock)):
        if state.inventory.held[other] and order[borrower, other] < least:
            lender = other
            least = order[borrower, other]
    return lender, least


@not_inlined
def _borrow(state: State, facts: Facts, tally: Tally, hospital: int, units: int, now: float) -> None:
    counted = now >= 0
    tally.hospitals[hospital]["short_patients"] += counted
    is_beyond = False
    while units:
        lender, distance = _first_lender(state, facts, hospital)
        if distance > facts.reach and not is_beyond:
            is_beyond = True
            tally.hospitals[hospital]["beyond_reach_patients"] += counted
        if lender == BUY_NEW:
            tally.hospitals[hospital]["unmet_patients"] += counted
            for _ in range(units):
                log_event(tally, now, UNMET, hospital, BUY_NEW, 0.0, 0.0)
            return
        cost = facts.loan_costs[hospital, lender] + facts.urgent_cost
        lent = min(units, state.inventory.held[lender])
        for each in range(lent):
            age = _take_oldest(state, facts, lender, now)
            log_event(tally, now, LOAN, hospital, lender, age, (0.0 if each else cost) + facts.handling)
        schedule(state, facts, lender)
        units -= lent
        if counted:
            tally.hospitals[hospital]["loans"] += 1
            tally.hospitals[hospital]["shipping"] += cost + lent * facts.handling
            tally.hospitals[hospital]["borrowed"] += lent
            tally.hospitals[lender]["lent"] += lent


@not_inlined
def _treat(
    state: State, facts: Facts, demand: Demand, tally: Tally, hospital: int, now: float
) -> tuple[int, int]:
    """Treat the patient who has come. Return the dose, and how much of it the hospital had."""
    dose = next_dose(demand, hospital, now)
    state.demand_due[hospital] = next_demand(demand, hospital, now)
    own = min(dose, state.inventory.held[hospital])
    for _ in range(own):
        _take_oldest(state, facts, hospital, now)
    if own < dose:
        _borrow(state, facts, tally, hospital, dose - own, now)
    if now >= 0:
        tally.hospitals[hospital]["used"] += dose
    return dose, own


@not_inlined
def _discard_expired(state: State, facts: Facts, tally: Tally, hospital: int, now: float) -> int:
    expired = 0
    while next_expiry(state.inventory, hospital, facts.shelf_life) <= now:
        _take_oldest(state, facts, hospital, now)
        expired += 1
    state.inventory.expired[hospital] += expired
    if now >= 0:
        tally.hospitals[hospital]["expired"] += expired
    return expired


@not_inlined
def _pass_on(
    state: State,
    facts: Facts,
    tally: Tally,
    receiver: int,
    donor: int,
    rank: int,
    now: float,
    scratch: Scratch,
) -> tuple[float, float]:
    """Exchange the unit that has just arrived for one of the donor's. Return its age and the cost."""
    cost = fare(facts, receiver, donor, scratch)
    if now >= 0:
        count_need(tally, facts, state.inventory.shelves, now, receiver, donor, rank, scratch)
    scratch.sending[donor] = True
    date = exchange_new_unit(state.inventory, receiver, donor, rank, now)
    schedule(state, facts, donor)
    return now - date, cost


@cache
def loop_for(policy: ModuleType) -> Callable[..., int]:
    transfers = policy is not none  # a constant, so that `none` need not compile them

    def advance(
        state: State, demand: Demand, rule: Rule, scratch: Scratch, tally: Tally, until: float, most: int
    ) -> int:
        facts = rule.facts
        events = 0
        while events < most and state.due[1] < until:
            now = state.due[1]
            hospital = state.whose[1]
            kind = ARRIVAL
            gone = 0  # units whose replacements come at once, and share their events
            if state.demand_due[hospital] > now:
                kind = EXPIRY
                gone = _discard_expired(state, facts, tally, hospital, now)
            elif next_arrival(state.inventory, hospital) > now:
                kind = USE
                dose, gone = _treat(state, facts, demand, tally, hospital, now)
                events += dose - gone
                if facts.supply.lead_time:
                    for _ in range(gone):
                        log_event(tally, now, USE, hospital, BUY_NEW, 0.0, 0.0)
                    events += gone
                    schedule(state, facts, hospital)
                    continue

            choosing = True  # once a new unit is best, nothing changes for the rest of the delivery
            shipped = False
            while next_arrival(state.inventory, hospital) <= now:
                state.inventory.held[hospital] += 1
                donor = BUY_NEW
                age = cost = 0.0
                if transfers and choosing:
                    donor, rank = policy.choose(rule, state.inventory.shelves, now, hospital, scratch)
                    choosing = donor != BUY_NEW
                    if choosing:
                        age, cost = _pass_on(state, facts, tally, hospital, donor, rank, now, scratch)
                        shipped = True
                log_event(tally, now, kind if gone > 0 else ARRIVAL, hospital, donor, age, cost)
                gone -= 1
                events += 1
            for _ in range(gone):  # a surplus is not replaced
                log_event(tally, now, kind, hospital, BUY_NEW, 0.0, 0.0)
                events += 1
            if shipped:
                for other in range(len(scratch.sending)):
                    scratch.sending[other] = False
            schedule(state, facts, hospital)
        return events

    return compiled(advance, policy)
