"""A faster loop for the thesis's model, where each event is one unit's use or expiry and its replacement.

It gives the same events as `patients`, up to four times faster, and a test checks that. `suits` says where it
applies.
"""

from collections.abc import Callable
from functools import cache
from types import ModuleType

from transship.inventory import exact
from transship.inventory.demand import Demand, next_demand
from transship.inventory.facts import BUY_NEW, Facts, Scratch, age_of, all_hold_pairs, is_thesis_model
from transship.inventory.shelf import exchange_new_unit, replace_with_new
from transship.jit import compiled, inlined
from transship.pharmacy.links import Tariff
from transship.policies import rule as rules
from transship.policies.fast import exact_pairs, pruned_pairs, pruned_shelves
from transship.policies.myopic import Myopic
from transship.policies.rule import Rule, module_of
from transship.simulation.engine.state import State, set_due
from transship.simulation.engine.tally import EXPIRY, USE, Tally, count_jumps, count_transfer, log_event


def suits(facts: Facts) -> bool:
    return is_thesis_model(facts)


def fastest_form(rule: Rule, tariff: Tariff | None) -> Rule:
    """Return a rule with the same choices that scores fewer donors, if the network is large enough."""
    if not suits(rule.facts) or not isinstance(rule, Myopic):
        return rule
    if pruned_pairs.suits(rule.facts):
        return pruned_pairs.prepare(rule, tariff)
    return pruned_shelves.prepare(rule) if pruned_shelves.suits(rule.facts) else rule


def loop_for(rule: Rule) -> Callable[..., int]:
    return _loop(module_of(rule), exact_pairs if all_hold_pairs(rule.facts) else exact)


@inlined
def _schedule(state: State, hospital: int, shelf_life: float) -> None:
    set_due(
        state, hospital, min(state.demand_due[hospital], state.inventory.shelves[0, hospital] + shelf_life)
    )


@cache
def _loop(policy: ModuleType, h: ModuleType) -> Callable[..., int]:
    """Compile the loop with a policy's `choose`, and the `jumps_in_h` of the module ``h``."""
    costs = pruned_pairs if policy is pruned_pairs else rules  # pruned_pairs may have no matrix of costs

    def advance(
        state: State, demand: Demand, rule: Rule, scratch: Scratch, tally: Tally, until: float, most: int
    ) -> int:
        facts = rule.facts
        shelves = state.inventory.shelves
        for count in range(most):
            now = state.due[1]
            hospital = state.whose[1]
            if now >= until:
                return count
            used = state.demand_due[hospital] <= now
            if used:
                state.demand_due[hospital] = next_demand(demand, hospital, now)
            replace_with_new(shelves, hospital, facts.stock[hospital], 0, now)

            donor, rank = policy.choose(rule, shelves, now, hospital, scratch)
            day = now
            cost = 0.0
            if donor != BUY_NEW:
                day = shelves[rank, donor]
                cost = costs.cost_of(rule, hospital, donor)
                if now >= 0:
                    rise, fall = h.jumps_in_h(facts, shelves, now, hospital, donor, rank, scratch)
                    count_jumps(tally, facts, donor, hospital, -fall, rise, cost)
                    age = age_of(facts, shelves, now, donor, rank)
                    count_transfer(tally, facts, hospital, donor, age, cost, True)
                exchange_new_unit(state.inventory, hospital, donor, rank, now)
                _schedule(state, donor, facts.shelf_life)
            _schedule(state, hospital, facts.shelf_life)

            if now >= 0:
                tally.hospitals[hospital]["used"] += used
                tally.hospitals[hospital]["expired"] += not used
                log_event(tally, now, USE if used else EXPIRY, hospital, donor, now - day, cost)
        return most

    return compiled(advance, policy, h)
