"""Make a built-in policy ready for a network. `priced` learns its values and races them against myopic ones.

Tuning draws from replications numbered below zero, which are never reported, and from no user's seed:
a network and a medicine have one priced policy, wherever it is used.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from transship.engine.loop import Simulation
from transship.engine.streams import demand_for
from transship.engine.tally import EXPIRED, money_saved
from transship.engine.work import events_a_day, nanoseconds_an_event, threads
from transship.errors import LOG, InputError, suggestion
from transship.network import Network
from transship.options import POLICIES, Medicine
from transship.policies import priced
from transship.policies.optimal import is_solvable, optimal_rule
from transship.policies.rule import MYOPIC, OPTIMAL, PRICED, Rule, plain_rule

# Snapshots are treated as independent, but a real market stays glutted or bare for a while, so a
# waiting unit meets fewer distinct bids than it seems to. Each stage counts this share of them.
STAGES = ((0.5, (0.8,) * 9 + (0.4, 0.3, 0.2)), (0.2, (0.8, 0.6, 0.4, 0.3, 0.2)))  # share, steps
PRICED_COST_WEIGHTS = (1.15, 1.8)
MYOPIC_COST_WEIGHTS = (2.0, 4.0, 8.0)
BATCHES = 10


def check_policy(name: str, network: Network) -> None:
    if name not in POLICIES:
        raise InputError(
            f"'{name}' is not a policy.{suggestion(name, POLICIES)} Choose from {', '.join(POLICIES)}."
        )
    if name == "optimal" and not is_solvable(network.stock):
        raise InputError(
            "optimal solves two hospitals with two units each. For this network use --policy priced."
        )


def prepare(
    name: str,
    network: Network,
    medicine: Medicine,
    short_dated_days: float | None = None,
    jobs: int | None = None,
) -> Rule:
    check_policy(name, network)
    rule = plain_rule(POLICIES.index(name), network, medicine)
    rule = rule._replace(short_dated_days=float(short_dated_days or medicine.shelf_life / 4))
    if rule.kind not in (PRICED, OPTIMAL):
        return rule
    myopic = rule._replace(kind=MYOPIC)
    if rule.costs.min() >= rule.expiry_loss or rule.max_age <= 0:  # no transfer can pay
        return myopic
    LOG.info(f"Preparing {name}.")
    with threads(jobs) as (pool, check):
        if is_solvable(rule.stock):
            rivals = [optimal_rule(rule)]  # it races too, since its grid is coarse for a very busy hospital
        else:
            rivals = [myopic._replace(cost_weight=weight) for weight in MYOPIC_COST_WEIGHTS]
            for learnt in _learn(myopic, network, pool.map):
                rivals += [learnt._replace(cost_weight=weight) for weight in PRICED_COST_WEIGHTS]
        return _race(myopic, rivals, network, pool.map, check)


def _days_for(rules: Iterable[Rule], events: float, seconds: float) -> float:
    """Days that hold this many events, or fewer if the slowest rule would need over so many seconds."""
    rule = max(rules, key=nanoseconds_an_event)
    return max(min(events, seconds * 1e9 / nanoseconds_an_event(rule)) / events_a_day(rule), rule.shelf_life)


def _learn(myopic: Rule, network: Network, each: Callable[..., Iterable]) -> Iterator[Rule]:
    units = int(network.stock.sum())
    shots = int(np.clip(4e5 / units, 128, 1024))
    rule = priced.first_guess(myopic, most_kinds=64 if units <= 500 else 32)
    simulation = Simulation(rule, demand_for(network.ids, rule.demand, 0, -1))
    gap = _days_for([rule], 40_000, 0.1) / shots
    day = 0.0
    rng = np.random.default_rng(0)
    bought = np.empty((shots, *simulation.bought.shape))
    for share, steps in STAGES:
        for step in steps:
            simulation.tally.hospitals[EXPIRED] = 0
            for shot in range(shots):
                day += gap
                simulation.run_until(day)
                bought[shot] = np.maximum(simulation.bought - day, -rule.shelf_life)
            needs = (rule.demand + simulation.tally.hospitals[EXPIRED] / (shots * gap)) * rule.shelf_life
            priced.improve(rule, bought, share * needs, step, rng, each)
        yield rule._replace(front=rule.front.copy(), behind=rule.behind.copy())


def _race(
    myopic: Rule,
    rivals: list[Rule],
    network: Network,
    each: Callable[..., Iterable],
    check: Callable[[int], None],
) -> Rule:
    """The rival that saves most on common demand, of those that beat myopic by a standard error."""
    rules = [myopic, *rivals]
    days = _days_for(rules, 300_000, 0.6)

    def savings(rule: Rule) -> np.ndarray:
        simulation = Simulation(rule, demand_for(network.ids, rule.demand, 0, -2))
        so_far = [0.0]
        for batch in range(BATCHES):
            simulation.run_until(days * (batch + 1) / BATCHES, check)
            so_far.append(money_saved(simulation.tally.hospitals, rule))
        return np.diff(so_far)

    saved = np.array(list(each(savings, rules)))
    lead = saved - saved[0]
    clear = lead.mean(axis=1) > lead.std(axis=1, ddof=1) / np.sqrt(BATCHES)
    return rules[int(np.argmax(np.where(clear, lead.mean(axis=1), 0)))]
