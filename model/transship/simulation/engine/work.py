"""Estimate work, and share it among threads. No clock is read, so results never depend on the machine."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager

import loky
import numpy as np

from transship.inventory.exact import nanoseconds_a_shelf
from transship.inventory.facts import Facts, has_exact_h
from transship.policies.rule import Rule, policy_of
from transship.theory import expiry_rate

WARM_UP_SHELF_LIVES = 8

Watch = Callable[[int], None]  # is told how many more events have run, and may raise to stop the run


def warm_up_days(facts: Facts) -> float:
    return WARM_UP_SHELF_LIVES * facts.shelf_life


def events_a_day(facts: Facts) -> float:
    """Return the events a day. It is exact for single units without transfers, and close otherwise."""
    uses = facts.demand * (2 if facts.supply.lead_time else 1)  # and the arrivals
    return float(np.sum(uses + expiry_rate(facts.demand, facts.shelf_life, facts.stock)))


def nanoseconds_an_event(rule: Rule) -> float:
    """Estimate an event's time on one core, erring high.

    Runs are sized by this estimate, so changing it would change their figures.
    """
    facts = rule.facts
    tallying = 2 * (nanoseconds_a_shelf(facts) if has_exact_h(facts) else facts.stock).mean()
    deciding = policy_of(rule).nanoseconds(rule)
    if facts.every:
        deciding /= max(facts.every * events_a_day(facts), 1e-9)
    return float(60 + tallying + deciding)


def days_for(rule: Rule, events: float, seconds: float) -> float:
    """Return the days that hold this many ``events``, or fewer if they would take over ``seconds``."""
    affordable = min(events, seconds * 1e9 / nanoseconds_an_event(rule))
    return max(affordable / events_a_day(rule.facts), rule.facts.shelf_life)


def cores() -> int:
    return loky.cpu_count()


@contextmanager
def threads(jobs: int | None, watch: Watch | None = None) -> Iterator[tuple[ThreadPoolExecutor, Watch]]:
    """Yield a thread pool, and a `Watch` that stops its simulations once the block is left, as by Ctrl-C.

    The compiled loop releases the interpreter's lock, and the threads share one cost matrix.
    """
    pool = ThreadPoolExecutor(jobs)
    left = False

    def check(events: int) -> None:
        if left:
            raise CancelledError
        if watch:
            watch(events)

    try:
        yield pool, check
    finally:
        left = True
        pool.shutdown(wait=False, cancel_futures=True)
