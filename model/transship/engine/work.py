"""Sizing work and sharing it out. No clock is read, so results never depend on the machine."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np

from transship.policies.rule import MYOPIC, NONE, OPTIMAL, PRICED, Rule
from transship.theory import expiry_rate

WARM_UP_SHELF_LIVES = 8


def warm_up_days(rule: Rule) -> float:
    return WARM_UP_SHELF_LIVES * rule.shelf_life


def events_a_day(rule: Rule) -> float:
    """Exact without transfers, and a little high with them."""
    return float(np.sum(rule.demand + expiry_rate(rule.demand, rule.shelf_life, rule.stock)))


def nanoseconds_an_event(rule: Rule) -> float:
    """Roughly what one core takes."""
    stock = rule.stock.astype(float)
    size = len(rule.stock)
    linked = np.isfinite(rule.costs[:: max(size // 50, 1)]).mean()
    burdens = np.where(stock == 2, 20, 100 + 45 * stock**2 + stock**3 / 2)
    if rule.kind == MYOPIC:
        scan = 4 * size if rule.all_pairs else linked * burdens.sum() + 8 * burdens.mean()
    elif rule.kind == PRICED:
        scan = linked * (14 * size if rule.all_pairs else np.sum(12 * stock * (stock + stock.mean())))
    else:
        scan = {NONE: 0, OPTIMAL: 300}.get(rule.kind, 2 * stock.sum())
    return float(60 + 2 * burdens.mean() + scan)


@contextmanager
def threads(
    jobs: int | None, watch: Callable[[int], None] | None = None
) -> Iterator[tuple[ThreadPoolExecutor, Callable[[int], None]]]:
    """A pool, and a watcher for its simulations that stops them once the block is left, as by Ctrl-C.

    The compiled loop releases the interpreter's lock, and threads share one cost matrix.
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
