"""The loop for patients who take doses, orders that take days, and urgent loans.

At one hospital in one moment, an arrival comes before a patient, and a patient before an expiry.
"""

from collections.abc import Callable
from functools import cache
from types import ModuleType

import numpy as np

from transship.engine.state import State, replace_newest, replace_with_new, schedule
from transship.engine.streams import Demand, next_demand, next_dose
from transship.engine.tally import (
    ARRIVAL,
    EXPIRY,
    LOAN,
    UNMET,
    USE,
    Tally,
    count_need,
    log_event,
)
from transship.jit import apart, compiled, inlined
from transship.policies import none
from transship.policies.rule import Rule
from transship.values.facts import BUY_NEW, Facts, Scratch, fare


@inlined
def _take_oldest(state: State, facts: Facts, hospital: int, now: float) -> float:
    """Take it off the shelf, and return its age.

    Unless that leaves the hospital its level, it orders another, to come by this one's expiry at the latest.
    """
    day = state.bought[0, hospital]
    units = state.units[hospital]
    arrival = min(now + facts.lead_time, day + facts.shelf_life)
    replace_with_new(state.bought, hospital, units, 0, arrival)
    if units > facts.stock[hospital]:
        state.units[hospital] -= 1
    else:
        replace_newest(state.bought, hospital, units, arrival)
    state.held[hospital] -= 1
    return now - day


@inlined
def _is_arriving(state: State, facts: Facts, hospital: int, now: float) -> bool:
    held = state.held[hospital]
    return held < state.units[hospital] and state.bought[held, hospital] <= now


@inlined
def _first_lender(state: State, facts: Facts, borrower: int) -> tuple[int, float]:
    order = facts.lending_order
    lender = BUY_NEW
    least = np.inf
    for other in range(len(facts.stock)):
        if state.held[other] and order[borrower, other] < least:
            lender = other
            least = order[borrower, other]
    return lender, least


@apart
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
        lent = min(units, state.held[lender])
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


@apart
def _treat(
    state: State, facts: Facts, demand: Demand, tally: Tally, hospital: int, now: float
) -> tuple[int, int]:
    """Returns the dose, and how much of it the hospital had."""
    dose = next_dose(demand, hospital, now)
    state.demand_due[hospital] = next_demand(demand, hospital, now)
    own = min(dose, state.held[hospital])
    for _ in range(own):
        _take_oldest(state, facts, hospital, now)
    if own < dose:
        _borrow(state, facts, tally, hospital, dose - own, now)
    if now >= 0:
        tally.hospitals[hospital]["used"] += dose
    return dose, own


@apart
def _discard_expired(state: State, facts: Facts, tally: Tally, hospital: int, now: float) -> int:
    expired = 0
    while state.held[hospital] and state.bought[0, hospital] + facts.shelf_life <= now:
        _take_oldest(state, facts, hospital, now)
        expired += 1
    state.expired[hospital] += expired
    if now >= 0:
        tally.hospitals[hospital]["expired"] += expired
    return expired


@apart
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
    """The unit that has just arrived goes to the donor, which sends one of its own. Returns age and cost."""
    day = state.bought[rank, donor]
    cost = fare(facts, receiver, donor, scratch)
    if now >= 0:
        count_need(tally, facts, state.bought, now, receiver, donor, rank, scratch)
    scratch.sending[donor] = True
    replace_with_new(state.bought, donor, state.held[donor], rank, now)
    replace_newest(state.bought, receiver, state.held[receiver], day)
    schedule(state, facts, donor)
    return now - day, cost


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
            elif not _is_arriving(state, facts, hospital, now):
                kind = USE
                dose, gone = _treat(state, facts, demand, tally, hospital, now)
                events += dose - gone
                if facts.lead_time:
                    for _ in range(gone):
                        log_event(tally, now, USE, hospital, BUY_NEW, 0.0, 0.0)
                    events += gone
                    schedule(state, facts, hospital)
                    continue

            choosing = True  # once a new unit is best, nothing changes for the rest of the delivery
            shipped = False
            while _is_arriving(state, facts, hospital, now):
                state.held[hospital] += 1
                donor = BUY_NEW
                age = cost = 0.0
                if transfers and choosing:
                    donor, rank = policy.choose(rule, state.bought, now, hospital, scratch)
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
