"""Compare rules in a *race*: a simulation of each on the same demand. The *incumbent* is the rule to beat."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from transship.inventory.demand import demand_for
from transship.policies.rule import Rule
from transship.simulation.engine.loop import Simulation
from transship.simulation.engine.tally import money_saved
from transship.simulation.engine.work import Watch, days_for, nanoseconds_an_event

BATCHES = 10  # a race's history is cut into these, to give a standard error
FIRST_BATCHES = 3  # a rule that trails in each of this many first batches is stopped


def race(
    incumbent: Rule,
    rivals: Sequence[Rule],
    ids: Sequence[str],
    parallel_map: Callable[..., Iterable],
    watch: Watch,
) -> Rule:
    """Return the best of the rivals that beat the incumbent by a standard error, or else the incumbent."""
    rules = [incumbent, *rivals]
    days = days_for(max(rules, key=nanoseconds_an_event), events=300_000, seconds=0.6)
    return rules[winner(list(parallel_map(lambda rule: savings(rule, ids, days, watch), rules)))]


def savings(
    rule: Rule, ids: Sequence[str], days: float, watch: Watch, to_beat: np.ndarray | None = None
) -> np.ndarray:
    """Return the money that a rule saves in each batch of a history that is the same for every rule.

    A rule that trails ``to_beat`` in all its first batches is stopped, and is taken to trail by the same mean
    amount in every batch.
    """
    simulation = Simulation(rule, demand_for(ids, rule.facts, seed=0, replication=-2))
    so_far = [0.0]
    for batch in range(1, BATCHES + 1):
        simulation.run_until(days * batch / BATCHES, watch)
        so_far.append(money_saved(simulation.tally, rule.facts))
        if batch == FIRST_BATCHES and to_beat is not None:
            lead = np.diff(so_far) - to_beat[:batch]
            if (lead < 0).all():
                return to_beat + lead.mean()
    return np.diff(so_far)


def winner(saved: Sequence[np.ndarray], errors: float = 1) -> int:
    """Return the index of the best rule that beats the first by ``errors`` standard errors, or else 0."""
    lead = np.array(saved) - saved[0]
    clear = lead.mean(axis=1) > errors * lead.std(axis=1, ddof=1) / np.sqrt(BATCHES)
    return int(np.argmax(np.where(clear, lead.mean(axis=1), 0)))
