"""Values that know transfers will continue: one step of policy iteration for each kind of hospital.

Each kind is its own decision process, facing the market that the rest of the network makes. Its two
oldest units are valued together, on a grid; any behind them are valued one by one. Time is in shelf lives.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from transship.engine.loop import Simulation
from transship.engine.streams import demand_for
from transship.engine.work import days_for
from transship.policies.valued import Valued
from transship.theory.grids import value_grid
from transship.tuning.market import Market, Snapshots, fill_asks, new_room, survey
from transship.tuning.solving import solved
from transship.values.facts import Facts, scratch_for
from transship.values.kinds import group, mean_by
from transship.values.tables import POINTS, Tables

STEPS = POINTS - 1
ROUGH = 0.8  # a step that later ones all but undo, so that few snapshots will do
# Snapshots are treated as independent, but a real market stays glutted or bare for a while, so a
# waiting unit meets fewer distinct bids than it seems to. Each stage counts this share of them.
STAGES = ((0.5, (ROUGH,) * 8 + (0.7, 0.4, 0.3, 0.2)), (0.2, (ROUGH, 0.6, 0.4, 0.3, 0.2)))  # share, steps


def learn(facts: Facts, ids: Sequence[str], each: Callable[..., Iterable]) -> Iterator[Tables]:
    """The values at the end of each stage. ``each`` is a `map` that may work in parallel."""
    units = int(facts.stock.sum())
    most_shots = int(np.clip(4e5 / units, 128, 1024))
    rule = _first_guess(facts, most_kinds=64 if units <= 500 else 32)
    simulation = Simulation(rule, demand_for(ids, facts, seed=0, replication=-1))
    gap = days_for(rule, events=40_000, seconds=0.1) / most_shots
    day = 0.0
    rng = np.random.default_rng(0)
    expired = simulation.tally.hospitals["expired"]
    for share, steps in STAGES:
        for step in steps:
            shots = most_shots // 4 if step == ROUGH else most_shots
            bought = np.empty((shots, *simulation.bought.shape))
            expired[:] = 0
            for shot in range(shots):
                day += gap
                simulation.run_until(day)
                bought[shot] = np.maximum(simulation.bought - day, -facts.shelf_life)
            needs = (facts.demand + expired / (shots * gap)) * facts.shelf_life
            _improve(rule, bought, share * needs, step, rng, each)
        yield rule.tables._replace(front=rule.tables.front.copy(), places=rule.tables.places.copy())


def _demand(rule: Valued) -> np.ndarray:
    return np.maximum(mean_by(rule.tables.kind, rule.facts.demand * rule.facts.shelf_life), 1e-3)


def _first_guess(facts: Facts, most_kinds: int) -> Valued:
    """Tables that hold the values of two units without transfers."""
    kind = group(facts, np.minimum(facts.stock, 3), most_kinds)
    kinds = kind.max() + 1
    nothing = np.zeros((kinds, max(facts.stock.max(), 2), STEPS + 1))
    rule = Valued(
        facts, Tables(facts.shelf_life, facts.stock, kind, nothing.copy(), np.empty((kinds, POINTS, POINTS)))
    )
    rule.tables.front[...] = [value_grid(tau, POINTS) for tau in _demand(rule)]
    rule.tables.places[...] = _values_behind(rule, rule.tables.front, sells=nothing, earns=nothing)
    return rule


def _markets(
    rule: Valued,
    bought: np.ndarray,
    bid_rates: np.ndarray,
    rng: np.random.Generator,
    each: Callable[..., Iterable],
) -> Market:
    """Every kind's market, stacked. All kinds share the draws, so chance does not set them apart."""
    shots = len(bought)
    kinds = len(rule.tables.front)
    points = STEPS + 1
    snapshots = Snapshots(bought, np.full_like(bought, np.inf))
    fill_asks(rule, snapshots, scratch_for(rule.facts))
    markets = Market(
        takes=np.zeros((kinds, points, points)),
        pays=np.zeros((kinds, points)),
        sells=np.zeros((kinds, 2, points, points)),
        earns=np.zeros((kinds, points, points)),
        sells_behind=np.zeros_like(rule.tables.places),
        earns_behind=np.zeros_like(rule.tables.places),
    )
    which_bidder = (rng.permutation(shots) + rng.random(shots)) / shots

    def survey_kind(kind: int) -> None:
        members = np.resize(np.flatnonzero(rule.tables.kind == kind), shots)
        bidders = np.empty(shots, np.int64)
        rates = np.empty(shots)
        for member in np.unique(members):
            needs = np.cumsum(bid_rates * np.isfinite(rule.facts.costs[:, member]))
            turns = members == member
            bidders[turns] = np.searchsorted(needs, which_bidder[turns] * needs[-1])
            rates[turns] = needs[-1] / shots
        market = Market(*(table[kind] for table in markets))
        survey(rule, snapshots, members, bidders, rates, market, scratch_for(rule.facts), new_room(points))

    list(each(survey_kind, range(kinds)))
    return markets


def _values_in_front(rule: Valued, markets: Market, each: Callable[..., Iterable]) -> np.ndarray:
    demand = _demand(rule)
    single = mean_by(rule.tables.kind, rule.facts.stock) == 1

    def solve(kind: int) -> np.ndarray:
        market = Market(*(table[kind] for table in markets))
        return solved(rule.tables.front[kind], market, demand[kind], single[kind])

    return np.array(list(each(solve, range(len(demand)))))


def _values_behind(rule: Valued, front: np.ndarray, sells: np.ndarray, earns: np.ndarray) -> np.ndarray:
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
        both[0, :, -1] = 1
        for age in range(STEPS - 1, -1, -1):
            ends = -np.expm1(-pace[:, age] / STEPS)
            both[..., age] = both[..., age + 1] + ends * (flow[..., age] / pace[:, age] - both[..., age + 1])
        values[:, rank] = both[0] - both[0, :, :1] / both[1, :, :1] * both[1]
    values[:, 1] = 0  # which `front` holds
    return values


def _improve(
    rule: Valued,
    bought: np.ndarray,
    bid_rates: np.ndarray,
    step: float,
    rng: np.random.Generator,
    each: Callable[..., Iterable],
) -> None:
    """Move the rule's tables, in place, this share of the way to the values that the snapshots imply."""
    market = _markets(rule, bought, bid_rates, rng, each)
    front = _values_in_front(rule, market, each)
    behind = _values_behind(rule, front, market.sells_behind, market.earns_behind)
    rule.tables.front[...] += step * (front - rule.tables.front)
    rule.tables.places[...] += step * (behind - rule.tables.places)
