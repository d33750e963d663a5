"""The loop for the thesis's model, in which each event is one unit's use or expiry, and its replacement.

It is a fast path of `patients`.
"""

from collections.abc import Callable
from functools import cache
from types import ModuleType

from transship.engine.state import State, replace_newest, replace_with_new, set_due
from transship.engine.streams import Demand, next_demand
from transship.engine.tally import EXPIRY, USE, Tally, count_jumps, count_transfer, log_event
from transship.jit import compiled, inlined
from transship.policies import rule as rules
from transship.policies.rule import Rule
from transship.values.facts import BUY_NEW, Scratch, age_of


@inlined
def _schedule(state: State, hospital: int, shelf_life: float) -> None:
    set_due(state, hospital, min(state.demand_due[hospital], state.bought[0, hospital] + shelf_life))


@cache
def loop_for(policy: ModuleType, h: ModuleType) -> Callable[..., int]:
    """``h`` has `jumps_in_h`."""
    costs = policy if hasattr(policy, "cost_of") else rules

    def advance(
        state: State, demand: Demand, rule: Rule, scratch: Scratch, tally: Tally, until: float, most: int
    ) -> int:
        facts = rule.facts
        bought = state.bought
        for count in range(most):
            now = state.due[1]
            hospital = state.whose[1]
            if now >= until:
                return count
            used = state.demand_due[hospital] <= now
            if used:
                state.demand_due[hospital] = next_demand(demand, hospital, now)
            replace_with_new(bought, hospital, facts.stock[hospital], 0, now)

            donor, rank = policy.choose(rule, bought, now, hospital, scratch)
            day = now
            cost = 0.0
            if donor != BUY_NEW:
                day = bought[rank, donor]
                cost = costs.cost_of(rule, hospital, donor)
                if now >= 0:
                    rise, fall = h.jumps_in_h(facts, bought, now, hospital, donor, rank, scratch)
                    count_jumps(tally, facts, donor, hospital, -fall, rise, cost)
                    age = age_of(facts, bought, now, donor, rank)
                    count_transfer(tally, facts, hospital, donor, age, cost, True)
                replace_with_new(bought, donor, facts.stock[donor], rank, now)
                replace_newest(bought, hospital, facts.stock[hospital], day)
                _schedule(state, donor, facts.shelf_life)
            _schedule(state, hospital, facts.shelf_life)

            if now >= 0:
                tally.hospitals[hospital]["used"] += used
                tally.hospitals[hospital]["expired"] += not used
                log_event(tally, now, USE if used else EXPIRY, hospital, donor, now - day, cost)
        return most

    return compiled(advance, policy, h)
