"""How much work a simulation is. Work is sized without a clock, so results never depend on the machine."""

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
    stock, size = rule.stock.astype(float), len(rule.stock)
    linked = np.isfinite(rule.costs[:: max(size // 50, 1)]).mean()
    burdens = np.where(stock == 2, 20, 100 + 45 * stock**2 + stock**3 / 2)
    if rule.kind == MYOPIC:
        scan = 4 * size if rule.all_pairs else linked * burdens.sum() + 8 * burdens.mean()
    elif rule.kind == PRICED:
        scan = linked * (14 * size if rule.all_pairs else np.sum(12 * stock * (stock + stock.mean())))
    else:
        scan = {NONE: 0, OPTIMAL: 300}.get(rule.kind, 2 * stock.sum())
    return float(60 + 2 * burdens.mean() + scan)
