"""Prepare a built-in policy for a network. A tuned one tries several rules, and keeps the best.

Tuning draws from replications numbered below zero, which are never reported, and from no user's seed:
a network and a medicine have one priced policy, wherever it is used.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import count, product
from typing import Any

from transship.errors import LOG, InputError
from transship.inventory.facts import Facts, best_gain, facts_for, in_single_units, mean_dose, nearest_thesis
from transship.options import Choosing, Medicine
from transship.pharmacy.network import Network
from transship.policies import myopic, optimal, policy_named
from transship.policies.rule import Rule, policy_of
from transship.policies.valued import Valued
from transship.policies.values.extending import with_h
from transship.policies.values.market import values_with_transfers
from transship.progress import doing
from transship.simulation.engine import accelerator
from transship.simulation.engine.work import Watch, cores, threads
from transship.simulation.tuning.cache import remembered
from transship.simulation.tuning.learning import learn
from transship.simulation.tuning.race import race
from transship.simulation.tuning.search import search

# The rivals on need. A cost weight multiplies shipping, so one above 1 skips the moves that barely pay.
PRICED_COST_WEIGHTS = (1.15, 1.8)  # tried with the learnt values, for single units
CHANCES = (5.0, 10.0, 20.0)  # a unit's chances to move in a shelf life, tried with the market's values
MYOPIC_COST_WEIGHTS = (2.0, 4.0, 8.0)  # tried with h, which overrates a move as it expects no later one


def is_tuned(policy: str, choosing: Choosing) -> bool:
    """Return whether it takes simulation to prepare the policy."""
    return policy_named(choosing.schedule_of(policy)[0]).is_tuned and not choosing.no_tuning


def check_policy(policy: str, network: Network, medicine: Medicine, choosing: Choosing) -> None:
    """Raise `InputError` if the policy is unknown, or does not suit the network and the medicine."""
    name, every = choosing.schedule_of(policy)
    built_in = policy_named(name)
    reason = built_in.why_unsuitable(facts_for(network, medicine, every, lean=not built_in.needs_all_costs))
    if reason:
        raise InputError(reason)


def prepare(
    policy: str,
    network: Network,
    medicine: Medicine,
    choosing: Choosing | None = None,
    jobs: int | None = None,
    *,
    for_engine: bool = False,
    is_one_of_many: bool = False,
) -> Rule:
    """Return the policy's rule. With ``for_engine``, it may take a form that only the engine can run.

    An untuned rule that ``is_one_of_many`` is not cached, since hundreds would crowd out the tuned ones.
    """
    choosing = choosing or Choosing()
    name, every = choosing.schedule_of(policy)
    check_policy(policy, network, medicine, choosing)
    built_in = policy_named(name)
    assert built_in.prepare
    lean = for_engine and not built_in.needs_all_costs
    facts = with_h(facts_for(network, medicine, every, choosing.moves, lean))
    rule: Rule
    if not built_in.is_tuned:
        rule = built_in.prepare(facts, choosing)
    elif not best_gain(facts):  # no transfer can pay, so there is nothing to tune
        rule = myopic.prepare(facts, choosing)
    elif choosing.no_tuning and is_one_of_many:
        rule = built_in.prepare(facts, choosing)
    elif choosing.no_tuning:
        rule = remembered(partial(built_in.prepare, facts, choosing), facts, [name])
    else:
        tune = partial(_tuned, name, facts, choosing, network.ids, jobs)
        rule = remembered(tune, facts, [name, network.ids])
    if every and isinstance(choosing.least_saving, float):
        return policy_of(rule).with_least_saving(rule, choosing.least_saving)
    return accelerator.fastest_form(rule, network.tariff) if for_engine else rule


def _tuned(name: str, facts: Facts, choosing: Choosing, ids: Sequence[str], jobs: int | None) -> Rule:
    LOG.info(f"Preparing {name}{' for rounds' if facts.every else ''}.")
    with _tuning(name, jobs) as (parallel_map, watch):
        if facts.every:
            return search(facts, choosing, ids, parallel_map, watch)
        incumbent = myopic.prepare(facts, choosing)
        return race(incumbent, _rivals(incumbent, ids, parallel_map), ids, parallel_map, watch)


@contextmanager
def _tuning(name: str, jobs: int | None) -> Iterator[tuple[Callable[..., Iterable], Watch]]:
    """Yield a parallel `map` and a `Watch`. A search has no known length, so progress is counted in steps."""
    steps = count(1)
    with doing(f"Tuning {name}") as activity, threads(jobs or cores()) as (pool, watch):

        def parallel_map(work: Callable[..., Any], pieces: Iterable) -> Iterable:
            activity.title = f"Tuning {name}, step {next(steps)}"
            return pool.map(work, pieces)

        yield parallel_map, watch


def _rivals(
    incumbent: myopic.Myopic | Valued, ids: Sequence[str], parallel_map: Callable[..., Iterable]
) -> list[Rule]:
    """Return the rules to race on need. Even optimal is raced, as its grid is coarse for a busy hospital."""
    facts = incumbent.facts
    if not optimal.why_unsuitable(facts):
        return [optimal.prepare(facts, Choosing())]
    rivals: list[Rule] = [incumbent._replace(cost_weight=weight) for weight in MYOPIC_COST_WEIGHTS]
    if not in_single_units(facts):
        # A shipment's first unit is charged for all of it, which is too much where many travel together.
        weights = (1.0, 1.5 if mean_dose(facts) < 3 else 0.5)
        return rivals + [
            Valued(facts, *pair) for pair in product(values_with_transfers(facts, CHANCES), weights)
        ]
    first, second = learn(nearest_thesis(facts), ids, parallel_map)
    between = first._replace(
        front=(first.front + second.front) / 2, places=(first.places + second.places) / 2
    )
    rivals += [Valued(facts, *pair) for pair in product((first, second), PRICED_COST_WEIGHTS)]
    return [*rivals, Valued(facts, between, PRICED_COST_WEIGHTS[0])]
