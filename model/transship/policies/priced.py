"""Values that know transfers will continue: one step of policy iteration for each kind of hospital.

Each kind is its own decision process, facing the market that the rest of the network makes. Its two
oldest units are valued together, on a grid; any behind them are valued one by one. Time is in shelf lives.
"""

from collections.abc import Callable, Iterable

import numpy as np

from transship.policies.market import OFFER_BANDS, Market, Snapshots, fill_asks, survey
from transship.policies.rule import PRICED, Rule, scratch_for
from transship.theory.values import value_grid

STEPS = 64
SWEEPS = 12


def _kinds(rule: Rule, most: int) -> np.ndarray:
    """Group hospitals of like demand, shipping cost and stock, as finely as ``most`` groups allow."""
    shipping = np.minimum(rule.costs.min(axis=1) / rule.expiry_loss, 1)
    traits = np.column_stack([np.log(rule.demand * rule.shelf_life + 0.3), np.log(shipping + 0.02) / 4])
    width = 0.01
    while True:
        keys = np.column_stack([np.round(traits / width), np.minimum(rule.stock, 3)])
        group = np.unique(keys, axis=0, return_inverse=True)[1].ravel().astype(np.int64)
        if group.max() < most:
            return group
        width *= 1.1


def _by_kind(rule: Rule, values: np.ndarray) -> np.ndarray:
    return np.bincount(rule.group, values) / np.bincount(rule.group)


def _demand(rule: Rule) -> np.ndarray:
    return np.maximum(_by_kind(rule, rule.demand * rule.shelf_life), 1e-3)


def first_guess(rule: Rule, most_kinds: int) -> Rule:
    """A priced rule whose tables hold the values of two units without transfers."""
    rule = rule._replace(kind=PRICED, group=_kinds(rule, most_kinds))
    front = rule.expiry_loss * np.array([value_grid(tau, STEPS + 1) for tau in _demand(rule)])
    behind = np.zeros((len(front), max(rule.stock.max(), 2), STEPS + 1))
    return rule._replace(front=front, behind=_values_behind(rule, front, behind, behind))


def _markets(
    rule: Rule,
    bought: np.ndarray,
    bid_rates: np.ndarray,
    rng: np.random.Generator,
    each: Callable[..., Iterable],
) -> Market:
    """Every kind's market, stacked. All kinds share the draws, so chance does not set them apart."""
    shots = len(bought)
    kinds = len(rule.front)
    points = STEPS + 1
    snapshots = Snapshots(bought, np.full_like(bought, np.inf))
    fill_asks(rule, snapshots, scratch_for(rule))
    shapes = (points, points), (points,), (2, points, points), (points, points), *[rule.behind.shape[1:]] * 2
    markets = Market(*(np.zeros((kinds, *shape)) for shape in shapes))
    which_bidder = (rng.permutation(shots) + rng.random(shots)) / shots

    def survey_kind(kind: int) -> None:
        members = np.resize(np.flatnonzero(rule.group == kind), shots)
        bidders = np.empty(shots, np.int64)
        rates = np.empty(shots)
        for member in np.unique(members):
            needs = np.cumsum(bid_rates * np.isfinite(rule.costs[:, member]))
            turns = members == member
            bidders[turns] = np.searchsorted(needs, which_bidder[turns] * needs[-1])
            rates[turns] = needs[-1] / shots
        market = Market(*(table[kind] for table in markets))
        room = scratch_for(rule), np.empty((1, 1, points)), np.empty((OFFER_BANDS + 1, 3))
        survey(rule, snapshots, members, bidders, rates, market, *room)

    list(each(survey_kind, range(kinds)))
    return markets


def _values_in_front(rule: Rule, market: Market) -> np.ndarray:
    """Solve the average-cost equation for the two oldest units, along lines of equal ageing.

    Each sweep looks one event further ahead. It carries the cost so far and, beside it, the time
    that took, so that the average cost of that time can be taken off at the end.
    """
    demand = _demand(rule)[:, None, None]
    single = _by_kind(rule, rule.stock) == 1
    ages = np.arange(STEPS + 1)
    # A hospital with one unit is a pair whose younger unit stays new.

    def a_step_on(table: np.ndarray) -> np.ndarray:
        return np.where(single[:, None, None], table[..., 1:, :1], table[..., 1:, 1:])

    pace = demand + market.sells.sum(axis=1)
    pace = (pace[:, :-1, :-1] + a_step_on(pace)) / 2
    quiet = np.exp(-pace / STEPS)
    waited = -np.expm1(-pace / STEPS) / pace
    lower = ages[:, None] >= ages
    both = np.stack([rule.front, np.zeros_like(rule.front)])
    for _ in range(SWEEPS):
        before = both[:, :, 0, 0].copy()
        needing = np.einsum("cgka,gka->cgk", both, market.takes)
        needing[0] += market.pays
        renewed = both[:, :, 0]
        flow = demand * needing[:, :, None] + market.sells[:, 0] * renewed[:, :, None]
        flow += market.sells[:, 1] * renewed[..., None]
        flow[0] -= market.earns
        flow[1] += 1
        gathered = waited / 2 * (flow[..., :-1, :-1] + a_step_on(flow))
        both[:, :, -1] = needing
        both[0, :, -1] += rule.expiry_loss
        for old in range(STEPS - 1, -1, -1):
            both[:, :, old, :-1] = (
                quiet[:, old] * a_step_on(both[:, :, old : old + 2])[:, :, 0] + gathered[:, :, old]
            )
        both = np.where(lower, both, both.swapaxes(2, 3))
    added = both[:, :, 0, 0] - before
    values = both[0] - (added[0] / added[1])[:, None, None] * both[1]
    values[single] = values[single][:, np.maximum.outer(ages, ages), 0]
    return values - values[:, :1, :1]


def _values_behind(rule: Rule, front: np.ndarray, sells: np.ndarray, earns: np.ndarray) -> np.ndarray:
    """Each place further back holds its unit until it is given up or handed forward, then starts anew."""
    demand = _demand(rule)[:, None]
    ages = np.arange(STEPS + 1)
    ahead = (ages + STEPS) // 2  # a typical age for the unit in front of one of each age
    values = np.zeros_like(sells)
    values[:, 1] = front[:, ahead, ages] - front[:, ahead, 0]
    for rank in range(2, values.shape[1]):
        pace = demand + sells[:, rank]
        flow = np.stack([demand * values[:, rank - 1] - earns[:, rank], np.ones_like(pace)])
        pace = (pace[:, 1:] + pace[:, :-1]) / 2
        flow = (flow[..., 1:] + flow[..., :-1]) / 2
        both = np.zeros((2, *values[:, rank].shape))
        both[0, :, -1] = rule.expiry_loss
        for age in range(STEPS - 1, -1, -1):
            ends = -np.expm1(-pace[:, age] / STEPS)
            both[..., age] = both[..., age + 1] + ends * (flow[..., age] / pace[:, age] - both[..., age + 1])
        values[:, rank] = both[0] - both[0, :, :1] / both[1, :, :1] * both[1]
    return values


def improve(
    rule: Rule,
    bought: np.ndarray,
    bid_rates: np.ndarray,
    step: float,
    rng: np.random.Generator,
    each: Callable[..., Iterable] = map,
) -> None:
    """Move the rule's tables, in place, this share of the way to the values that the snapshots imply."""
    market = _markets(rule, bought, bid_rates, rng, each)
    front = _values_in_front(rule, market)
    behind = _values_behind(rule, front, market.sells_behind, market.earns_behind)
    rule.front[...] += step * (front - rule.front)
    rule.behind[...] += step * (behind - rule.behind)
