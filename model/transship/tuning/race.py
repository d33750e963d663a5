"""Race rules on common demand."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from transship.engine.loop import Simulation
from transship.engine.streams import demand_for
from transship.engine.tally import money_saved
from transship.engine.work import Watch, days_for, nanoseconds_an_event
from transship.policies.rule import Rule

BATCHES = 10
FIRST_BATCHES = 3


def race(
    holder: Rule, rivals: Sequence[Rule], ids: Sequence[str], each: Callable[..., Iterable], watch: Watch
) -> Rule:
    """The rival that saves most, of those that beat the holder by a standard error; or else the holder."""
    rules = [holder, *rivals]
    days = days_for(max(rules, key=nanoseconds_an_event), events=300_000, seconds=0.6)
    return rules[winner(list(each(lambda rule: savings(rule, ids, days, watch), rules)))]


def savings(
    rule: Rule, ids: Sequence[str], days: float, watch: Watch, to_beat: np.ndarray | None = None
) -> np.ndarray:
    """In each batch of the same history. One that trails in all its first batches is taken to go on so."""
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
    """The place of the best of those that beat the first by so many standard ``errors``, or else 0."""
    lead = np.array(saved) - saved[0]
    clear = lead.mean(axis=1) > errors * lead.std(axis=1, ddof=1) / np.sqrt(BATCHES)
    return int(np.argmax(np.where(clear, lead.mean(axis=1), 0)))
