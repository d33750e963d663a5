"""Make a built-in policy ready for a network. Some put up rivals, which are raced against myopic.

Tuning draws from replications numbered below zero, which are never reported, and from no user's seed:
a network and a medicine have one priced policy, wherever it is used.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import count, product
from typing import Any

from transship.engine.work import Watch, cores, threads
from transship.errors import LOG, InputError
from transship.fast import pruned_pairs, pruned_shelves
from transship.network import Network
from transship.options import Choosing, Medicine
from transship.policies import BUILT_IN, myopic, optimal, policy_named
from transship.policies.rule import Rule
from transship.policies.valued import Valued
from transship.progress import doing
from transship.tuning.cache import remembered
from transship.tuning.learning import learn
from transship.tuning.race import race
from transship.tuning.search import search
from transship.values.extending import with_h
from transship.values.facts import Facts, best_gain, facts_for, in_single_units, mean_dose, nearest_thesis
from transship.values.renting import rented

TUNED = ("optimal", "priced")
PRICED_COST_WEIGHTS = (1.15, 1.8)
CHANCES = (5.0, 10.0, 20.0)
MYOPIC_COST_WEIGHTS = (2.0, 4.0, 8.0)


def is_tuned(policy: str, choosing: Choosing) -> bool:
    """Whether it takes simulation to prepare."""
    return choosing.schedule_of(policy)[0] in TUNED and not choosing.no_tuning


def refusal(name: str, facts: Facts) -> str | None:
    """Why this built-in policy does not suit the facts, if it does not."""
    policy = policy_named(name)
    if facts.every and name == "optimal":
        others = ", ".join(each for each in BUILT_IN if each != name)
        return f"The policy {name} does not work in rounds. Choose from {others}."
    return policy.refusal(facts) if hasattr(policy, "refusal") else None


def check_policy(policy: str, network: Network, medicine: Medicine, choosing: Choosing) -> None:
    name, every = choosing.schedule_of(policy)
    reason = refusal(name, facts_for(network, medicine, every, lean=name in _LEAN))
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
) -> Rule:
    """``for_engine`` says that only the compiled engine will run it, which has a faster form for some."""
    choosing = choosing or Choosing()
    name, every = choosing.schedule_of(policy)
    check_policy(policy, network, medicine, choosing)
    facts = with_h(facts_for(network, medicine, every, choosing.moves, lean=for_engine and name in _LEAN))
    rule: Rule
    if name in TUNED and not best_gain(facts):
        rule = myopic.prepare(facts, choosing)
    elif is_tuned(policy, choosing):
        rule = remembered(
            partial(_tuned, name, facts, choosing, network.ids, jobs), facts, [name, network.ids]
        )
    elif name in TUNED:
        rule = remembered(partial(policy_named(name).prepare, facts, choosing), facts, [name])
    else:
        rule = policy_named(name).prepare(facts, choosing)
    if for_engine and isinstance(rule, myopic.Myopic) and pruned_pairs.suits(facts):
        return pruned_pairs.prepare(rule, network.tariff)
    if for_engine and isinstance(rule, myopic.Myopic) and pruned_shelves.suits(facts):
        return pruned_shelves.prepare(rule)
    return rule


def _tuned(name: str, facts: Facts, choosing: Choosing, ids: Sequence[str], jobs: int | None) -> Rule:
    LOG.info(f"Preparing {name}{' for rounds' if facts.every else ''}.")
    with _tuning(name, jobs) as (each, watch):
        if facts.every:
            return search(facts, choosing, ids, each, watch)
        holder = myopic.prepare(facts, choosing)
        return race(holder, _rivals(holder, ids, each), ids, each, watch)


@contextmanager
def _tuning(name: str, jobs: int | None) -> Iterator[tuple[Callable[..., Iterable], Watch]]:
    """A `map` that works in parallel. A search has no known length, so progress is told in its steps."""
    steps = count(1)
    with doing(f"Tuning {name}") as activity, threads(jobs or cores()) as (pool, watch):

        def each(work: Callable[..., Any], pieces: Iterable) -> Iterable:
            activity.title = f"Tuning {name}, step {next(steps)}"
            return pool.map(work, pieces)

        yield each, watch


def _rivals(holder: myopic.Myopic | Valued, ids: Sequence[str], each: Callable[..., Iterable]) -> list[Rule]:
    """On need. Even optimal races, since its grid is coarse for a very busy hospital."""
    facts = holder.facts
    if not optimal.refusal(facts):
        return [optimal.prepare(facts, Choosing())]
    rivals: list[Rule] = [holder._replace(cost_weight=weight) for weight in MYOPIC_COST_WEIGHTS]
    if not in_single_units(facts):
        # A shipment's first unit is charged for all of it, which is too much where many travel together.
        weights = (1.0, 1.5 if mean_dose(facts) < 3 else 0.5)
        return rivals + [Valued(facts, *each) for each in product(rented(facts, CHANCES), weights)]
    first, second = learn(nearest_thesis(facts), ids, each)
    between = first._replace(
        front=(first.front + second.front) / 2, places=(first.places + second.places) / 2
    )
    rivals += [Valued(facts, *each) for each in product((first, second), PRICED_COST_WEIGHTS)]
    return [*rivals, Valued(facts, between, PRICED_COST_WEIGHTS[0])]


_LEAN = ("none", "myopic")
