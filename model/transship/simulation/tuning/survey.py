"""Estimate the trades that one kind of hospital would make, from snapshots of a simulation.

When the hospital needs a unit, every linked donor *offers* each of its units, at shipping plus the
change in that donor's value. When a neighbour needs a unit, it *bids* for each age the amount by which
such a unit, shipped from this hospital, would beat its best alternative. Money is in losses.
"""

from typing import NamedTuple

import numpy as np

from transship.inventory.facts import Scratch, age_of, cost_alone, read_days
from transship.inventory.tables import along, exchange, locate, shelf_value
from transship.jit import compiled, inlined
from transship.policies.valued import Valued

OFFER_BANDS = 16  # only the best offer in each band of age is considered
_NO_BID = -9.0  # a bid so low that no unit's burden could make it worth accepting
OFFER = np.dtype([("score", float), ("age", float), ("price", float)])


class Snapshots(NamedTuple):
    """The state of every shelf at several times, by [snapshot, rank, hospital]."""

    shelves: np.ndarray  # counted back from the snapshot's day
    asks: np.ndarray  # the change in a donor's value; infinite for a unit that may not move


class Trades(NamedTuple):
    """What a kind of hospital does about offers and bids, by grid age. Rates are per shelf life."""

    takes: np.ndarray  # [kept age, age]: the chance that a needed unit comes at this age
    pays: np.ndarray  # [kept age]: the mean price of the offer taken
    sells: np.ndarray  # [older or younger, older age, younger age]: the rate of giving that unit up
    earns: np.ndarray  # [older age, younger age]: the rate of income from bids
    sells_behind: np.ndarray  # [rank, age], for the units behind those two
    earns_behind: np.ndarray


class Workspace(NamedTuple):
    """Working arrays for one survey. All but the offers are by grid age."""

    offers: np.ndarray  # the best in each band
    curve: np.ndarray  # a bidder's change in value, as a table of one kind and one place
    lowest: np.ndarray  # the least value after a need, with the age and the price of the offer that gives it
    ages: np.ndarray
    prices: np.ndarray
    heaviest: np.ndarray


def new_workspace(points: int) -> Workspace:
    return Workspace(np.empty(OFFER_BANDS + 1, OFFER), np.empty((1, 1, points)), *np.empty((4, points)))


@compiled
def fill_asks(rule: Valued, snapshots: Snapshots, scratch: Scratch) -> None:
    facts = rule.facts
    days = scratch.days
    for shot in range(len(snapshots.shelves)):
        shelves = snapshots.shelves[shot]
        for donor in range(len(facts.stock)):
            units = read_days(facts, shelves, 0.0, donor, days)
            whole = shelf_value(rule.tables, donor, days, units, 0.0)
            for rank in range(units):
                if -shelves[rank, donor] <= facts.max_age:
                    read_days(facts, shelves, 0.0, donor, days)
                    exchange(days, units, days[rank], 0.0)
                    snapshots.asks[shot, rank, donor] = (
                        shelf_value(rule.tables, donor, days, units, 0.0) - whole
                    )


@inlined
def _best_offers(
    rule: Valued,
    snapshots: Snapshots,
    shot: int,
    receiver: int,
    leaving_out: int,
    curve: np.ndarray,
    best: np.ndarray,
) -> None:
    """Write each band's best `OFFER` to ``best``. ``curve`` is the receiver's change in value by age."""
    life = rule.facts.shelf_life
    per_loss = 1 / rule.facts.expiry_loss
    points = curve.shape[2]
    for band in range(len(best)):
        best[band]["score"] = best[band]["age"] = best[band]["price"] = 0.0  # buying new
    for donor in range(np.uint64(len(rule.facts.stock))):
        cost = per_loss * cost_alone(rule.facts, receiver, donor)
        if cost == np.inf or donor == np.uint64(leaving_out):
            continue
        for rank in range(np.uint64(rule.facts.stock[donor])):
            age = -snapshots.shelves[shot, rank, donor]
            price = cost + snapshots.asks[shot, rank, donor]
            score = price + along(curve, 0, 0, locate(age, life, points))
            offer = best[np.uint64(age * (OFFER_BANDS / life))]
            if score < offer["score"]:
                offer["score"] = score
                offer["age"] = age
                offer["price"] = price


@inlined
def _take_offers(
    rule: Valued, kind: int, best: np.ndarray, share: float, trades: Trades, workspace: Workspace
) -> None:
    """Add to the trades the offer that is taken in one snapshot, for every age of the unit that is kept.

    The front table is symmetric, so either of its axes may stand for the kept unit.
    """
    life = rule.facts.shelf_life
    points = len(trades.pays)
    front = rule.tables.front[kind]
    lowest = workspace.lowest
    ages = workspace.ages
    prices = workspace.prices
    for kept in range(points):
        lowest[kept] = front[0, kept]
        ages[kept] = prices[kept] = 0.0
    for offer in best:
        age = offer["age"]
        price = offer["price"]
        below, above, part = locate(age, life, points)
        for kept in range(np.uint64(points if offer["score"] < 0 else 0)):
            total = price + (front[below, kept] + part * (front[above, kept] - front[below, kept]))
            is_better = total < lowest[kept]
            ages[kept] = age if is_better else ages[kept]
            prices[kept] = price if is_better else prices[kept]
            lowest[kept] = min(lowest[kept], total)
    for kept in range(np.uint64(points)):
        below, above, part = locate(ages[kept], life, points)
        trades.takes[kept, below] += share * (1 - part)
        trades.takes[kept, above] += share * part
        trades.pays[kept] += share * prices[kept]


@inlined
def _fill_curve(rule: Valued, shelves: np.ndarray, bidder: int, days: np.ndarray, curve: np.ndarray) -> None:
    """Write the bidder's change in value by the age of the unit that it takes after using its oldest."""
    life = rule.facts.shelf_life
    points = len(curve)
    if rule.facts.stock[bidder] == 2:
        front = rule.tables.front[rule.tables.kind[bidder]]
        below, above, part = locate(age_of(rule.facts, shelves, 0.0, bidder, 1), life, points)
        for point in range(np.uint64(points)):
            curve[point] = front[below, point] + part * (front[above, point] - front[below, point])
    else:
        for point in range(points):
            units = read_days(rule.facts, shelves, 0.0, bidder, days)
            exchange(days, units, days[0], -point * life / (points - 1))
            curve[point] = shelf_value(rule.tables, bidder, days, units, 0.0)
    with_new = curve[0]
    for point in range(np.uint64(points)):
        curve[point] -= with_new


@inlined
def _fill_heaviest(front: np.ndarray, out: np.ndarray) -> None:
    """Write, by age, the most that a shelf's value could fall if a unit of that age were new."""
    for age in range(len(front)):
        out[age] = -np.inf
        for other in range(len(front)):
            out[age] = max(out[age], front[age, other] - front[0, other])


@inlined
def _accept_bids(
    rule: Valued, kind: int, bids: np.ndarray, rate: float, heaviest: np.ndarray, trades: Trades
) -> None:
    """Add to the trades the sales that one neighbour's bids would bring, for every state of the shelf."""
    front = rule.tables.front[kind]
    behind = rule.tables.places[kind]
    tempted = 0  # no unit whose age is from this up to `old` would be sold
    for old in range(len(bids)):
        old_bid = bids[old]
        without_young = front[old, 0]
        if old_bid + heaviest[old] > 0:
            tempted = old + 1
        for young in range(np.uint64(tempted)):
            old_gain = old_bid + front[old, young] - front[0, young]
            young_gain = bids[young] + front[old, young] - without_young
            old_rate = rate if old_gain > max(young_gain, 0.0) else 0.0
            young_rate = rate - old_rate if young_gain > 0 else 0.0
            trades.sells[0, old, young] += old_rate
            trades.sells[1, old, young] += young_rate
            trades.earns[old, young] += old_rate * old_bid + young_rate * bids[young]
        for rank in range(2, len(behind)):
            if old_bid + behind[rank, old] > 0:
                trades.sells_behind[rank, old] += rate
                trades.earns_behind[rank, old] += rate * old_bid


@compiled
def survey(
    rule: Valued,
    snapshots: Snapshots,
    members: np.ndarray,
    bidders: np.ndarray,
    rates: np.ndarray,
    trades: Trades,
    scratch: Scratch,
    workspace: Workspace,
) -> None:
    """Add a kind's trades to ``trades``. In each snapshot, one member meets its offers and one bidder."""
    kind = rule.tables.kind[members[0]]
    points = len(trades.pays)
    curve = workspace.curve
    bids = curve[0, 0]
    best = workspace.offers
    heaviest = workspace.heaviest
    _fill_heaviest(rule.tables.front[kind], heaviest)
    for shot in range(len(members)):
        member = members[shot]
        bidder = bidders[shot]
        shelves = snapshots.shelves[shot]
        _best_offers(rule, snapshots, shot, member, member, rule.tables.front[kind : kind + 1], best)
        _take_offers(rule, kind, best, 1 / len(members), trades, workspace)
        if rates[shot] == 0:
            continue
        _fill_curve(rule, shelves, bidder, scratch.days, bids)
        _best_offers(rule, snapshots, shot, bidder, member, curve, best)
        alternative = 0.0
        for band in range(len(best)):
            alternative = min(alternative, best[band]["score"])
        cost = cost_alone(rule.facts, bidder, member) / rule.facts.expiry_loss
        for point in range(points):
            movable = 0 < point * rule.facts.shelf_life <= rule.facts.max_age * (points - 1)
            bids[point] = alternative - cost - bids[point] if movable else _NO_BID
        _accept_bids(rule, kind, bids, rates[shot], heaviest, trades)
