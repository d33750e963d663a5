"""Make a built-in policy ready for a network. Some put up rivals, which are raced against myopic.

Tuning draws from replications numbered below zero, which are never reported, and from no user's seed:
a network and a medicine have one priced policy, wherever it is used.
"""

from collections.abc import Callable, Iterable, Sequence

from transship.engine.work import threads
from transship.errors import LOG, InputError
from transship.network import Network
from transship.options import Choosing, Medicine
from transship.policies import optimal, policy_named
from transship.policies.myopic import Myopic
from transship.policies.rule import Rule
from transship.policies.setting import Setting, best_gain, setting_for
from transship.tuning.learning import learn
from transship.tuning.race import race

PRICED_COST_WEIGHTS = (1.15, 1.8)
MYOPIC_COST_WEIGHTS = (2.0, 4.0, 8.0)


def refusal(name: str, network: Network) -> str | None:
    """Why this built-in policy does not suit the network, if it does not."""
    policy = policy_named(name)
    return policy.refusal(network.stock) if hasattr(policy, "refusal") else None


def check_policy(name: str, network: Network) -> None:
    reason = refusal(name, network)
    if reason:
        raise InputError(reason)


def prepare(
    name: str,
    network: Network,
    medicine: Medicine,
    choosing: Choosing | None = None,
    jobs: int | None = None,
) -> Rule:
    setting = setting_for(network, medicine)
    check_policy(name, network)
    if name not in _RIVALS:
        return policy_named(name).prepare(setting, choosing or Choosing())
    if not best_gain(setting):
        return Myopic(setting)
    LOG.info(f"Preparing {name}.")
    with threads(jobs) as (pool, watch):
        rivals = _RIVALS[name](setting, network.ids, pool.map)
        return race(Myopic(setting), rivals, network.ids, pool.map, watch)


def _optimal_rivals(setting: Setting, ids: Sequence[str], each: Callable[..., Iterable]) -> list[Rule]:
    """Even optimal races, since its grid is coarse for a very busy hospital."""
    return [optimal.prepare(setting, Choosing())]


def _priced_rivals(setting: Setting, ids: Sequence[str], each: Callable[..., Iterable]) -> list[Rule]:
    if not optimal.refusal(setting.stock):
        return _optimal_rivals(setting, ids, each)
    rivals: list[Rule] = [Myopic(setting, weight) for weight in MYOPIC_COST_WEIGHTS]
    for learnt in learn(setting, ids, each):
        rivals += [learnt._replace(cost_weight=weight) for weight in PRICED_COST_WEIGHTS]
    return rivals


_RIVALS = {"optimal": _optimal_rivals, "priced": _priced_rivals}
