"""Learn values that expect later transfers, by approximate policy iteration for each kind of hospital.

A *kind* is a group of similar hospitals. Each is its own decision process, and faces the offers and bids that
the rest of the network makes (see `survey`). Its two oldest units, the *front*, are valued together on a
grid. Any units *behind* them are valued one by one. Time is in shelf lives.

Each iteration takes snapshots of a simulation under the present values, solves each kind's average-cost
equation against them, and moves the values a *step* of the way to that solution.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from transship.inventory.demand import demand_for
from transship.inventory.facts import Facts, scratch_for
from transship.inventory.tables import POINTS, Tables
from transship.policies.valued import Valued
from transship.policies.values.market import group, mean_by
from transship.simulation.engine.loop import Simulation
from transship.simulation.engine.work import days_for
from transship.simulation.tuning.solving import solved
from transship.simulation.tuning.survey import Snapshots, Trades, fill_asks, new_workspace, survey
from transship.theory.grids import value_grid

STEPS = POINTS - 1
ROUGH = 0.8  # an early step, which later ones mostly overwrite, so it takes a quarter of the snapshots
# Snapshots are treated as independent, but a real market stays glutted or bare for a while, so a waiting unit
# meets fewer distinct bids than it seems to. So each stage counts only a share of the bids.
STAGES = ((0.5, (ROUGH,) * 8 + (0.7, 0.4, 0.3, 0.2)), (0.2, (ROUGH, 0.6, 0.4, 0.3, 0.2)))  # share, steps


def learn(facts: Facts, ids: Sequence[str], parallel_map: Callable[..., Iterable]) -> Iterator[Tables]:
    """Yield the values at the end of each stage. ``parallel_map`` is a `map` that may work in parallel."""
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
            shelves = np.empty((shots, *simulation.shelves.shape))
            expired[:] = 0
            for shot in range(shots):
                day += gap
                simulation.run_until(day)
                shelves[shot] = np.maximum(simulation.shelves - day, -facts.shelf_life)
            needs = (facts.demand + expired / (shots * gap)) * facts.shelf_life
            _improve(rule, shelves, share * needs, step, rng, parallel_map)
        yield rule.tables._replace(front=rule.tables.front.copy(), places=rule.tables.places.copy())


def _demand(rule: Valued) -> np.ndarray:
    return np.maximum(mean_by(rule.tables.kind, rule.facts.demand * rule.facts.shelf_life), 1e-3)


def _first_guess(facts: Facts, most_kinds: int) -> Valued:
    """Return a rule to start from, whose front tables hold the h of two units."""
    kind = group(facts, np.minimum(facts.stock, 3), most_kinds)
    kinds = kind.max() + 1
    nothing = np.zeros((kinds, max(facts.stock.max(), 2), STEPS + 1))
    rule = Valued(
        facts, Tables(facts.shelf_life, facts.stock, kind, nothing.copy(), np.empty((kinds, POINTS, POINTS)))
    )
    rule.tables.front[...] = [value_grid(tau, POINTS) for tau in _demand(rule)]
    rule.tables.places[...] = _values_behind(rule, rule.tables.front, sells=nothing, earns=nothing)
    return rule


def _surveyed_trades(
    rule: Valued,
    shelves: np.ndarray,
    bid_rates: np.ndarray,
    rng: np.random.Generator,
    parallel_map: Callable[..., Iterable],
) -> Trades:
    """Return every kind's trades, stacked. All kinds share the draws, so they do not differ by chance."""
    shots = len(shelves)
    kinds = len(rule.tables.front)
    points = STEPS + 1
    snapshots = Snapshots(shelves, np.full_like(shelves, np.inf))
    fill_asks(rule, snapshots, scratch_for(rule.facts))
    all_trades = Trades(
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
        trades = Trades(*(table[kind] for table in all_trades))
        survey(
            rule, snapshots, members, bidders, rates, trades, scratch_for(rule.facts), new_workspace(points)
        )

    list(parallel_map(survey_kind, range(kinds)))
    return all_trades


def _values_in_front(rule: Valued, all_trades: Trades, parallel_map: Callable[..., Iterable]) -> np.ndarray:
    demand = _demand(rule)
    single = mean_by(rule.tables.kind, rule.facts.stock) == 1

    def solve(kind: int) -> np.ndarray:
        trades = Trades(*(table[kind] for table in all_trades))
        return solved(rule.tables.front[kind], trades, demand[kind], single[kind])

    return np.array(list(parallel_map(solve, range(len(demand)))))


def _values_behind(rule: Valued, front: np.ndarray, sells: np.ndarray, earns: np.ndarray) -> np.ndarray:
    """Return the values of the places behind the front, by [kind, place, age].

    Each place holds its unit until that expires, is sold or moves forward, and then starts with a new one.
    """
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
    values[:, 1] = 0  # `front` holds the value of this place
    return values


def _improve(
    rule: Valued,
    shelves: np.ndarray,
    bid_rates: np.ndarray,
    step: float,
    rng: np.random.Generator,
    parallel_map: Callable[..., Iterable],
) -> None:
    """Move the rule's tables, in place, by ``step`` of the way to the values that the snapshots imply."""
    trades = _surveyed_trades(rule, shelves, bid_rates, rng, parallel_map)
    front = _values_in_front(rule, trades, parallel_map)
    behind = _values_behind(rule, front, trades.sells_behind, trades.earns_behind)
    rule.tables.front[...] += step * (front - rule.tables.front)
    rule.tables.places[...] += step * (behind - rule.tables.places)
