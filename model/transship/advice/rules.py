"""Prepare each medicine's rule for a round."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, cast

from transship.advice.lots import Lots
from transship.options import Choosing, Medicine
from transship.parallel import in_parallel
from transship.pharmacy.network import Network
from transship.policies.rule import Rule, policy_of
from transship.policies.valued import Valued
from transship.progress import Progress, parts, working_on
from transship.simulation.tuning import prepare
from transship.wording import listing

SHELVES_TUNED = 1_000  # hospitals × medicines; tuning them takes minutes
MOST_TUNED_AMONG = 100  # medicines; among more, the few that could be tuned are too little of the whole
UNTUNED_SECONDS = 0.1  # for one rule, roughly


class _Asked(NamedTuple):
    """All that a medicine's rule depends on."""

    network: Network
    medicine: Medicine
    is_used: bool
    has_gaps: bool

    @classmethod
    def of(cls, lots: Lots) -> "_Asked":
        return cls(lots.network, lots.medicine, lots.is_used, bool((lots.spare < 0).any()))


def worth_tuning(medicines: Sequence[Lots], among: int) -> Sequence[Lots]:
    """Return those of these medicines that there is time to tune, in a formulary of so many."""
    if not medicines or among > MOST_TUNED_AMONG:
        return []
    size = len(medicines[0].network)
    if size * len(medicines) <= SHELVES_TUNED:
        return medicines
    return sorted(medicines, key=lambda lots: -lots.at_stake)[: max(SHELVES_TUNED // 3 // size, 1)]


def about_tuning(tuned: Sequence[Lots]) -> str:
    if not tuned:
        return "With so many medicines, priced was not tuned. One advised on alone may gain a little more."
    return (
        f"With so many medicines, priced was tuned only for {listing([lots.item for lots in tuned])}, with "
        "most at stake. The others' moves may gain a little less than if each were advised on alone."
    )


def rules_for(
    medicines: Sequence[Lots], tuned: Sequence[Lots], policy: str, choosing: Choosing, progress: Progress
) -> dict[Lots, Rule]:
    """Return each medicine's rule. Tuning takes every core itself, so the ``tuned`` go one at a time."""
    choosing = choosing.model_copy(update={"least_saving": None})  # the planner applies it itself
    rest = [lots for lots in medicines if lots not in tuned]
    tuning, solving = parts(progress, 50 * len(tuned), len(rest) + 1)
    rules = {}
    for done, lots in enumerate(tuned, 1):
        with working_on(lots.item, left=len(tuned) - done):
            rules[lots] = _rule(_Asked.of(lots), policy, choosing)
        tuning(done / len(tuned))
    untuned = choosing.model_copy(update={"no_tuning": True})
    solve = partial(_rule, policy=policy, choosing=untuned, is_one_of_many=len(rest) > MOST_TUNED_AMONG)
    solved = in_parallel(solve, [*map(_Asked.of, rest)], UNTUNED_SECONDS, solving)
    rules |= zip(rest, solved, strict=True)
    return {lots: rules[lots] for lots in medicines}


def _rule(asked: _Asked, policy: str, choosing: Choosing, is_one_of_many: bool = False) -> Rule:
    fills_gaps = asked.has_gaps and choosing.moves != "swap"
    if not asked.is_used:  # its rates are a guess, so a surplus may fill a gap and nothing else moves
        own = Choosing(moves=choosing.moves)
        rule = prepare(f"myopic@{choosing.schedule_of(policy)[1]}", asked.network, asked.medicine, own)
        return cast(Valued, rule)._replace(swaps=False, sends=fills_gaps, surplus=0)
    rule = prepare(policy, asked.network, asked.medicine, choosing, is_one_of_many=is_one_of_many)
    if isinstance(rule, Valued):  # advice takes h from the forecast, so its tables would only take up room
        rule = rule._replace(facts=rule.facts._replace(h=rule.tables))
    if fills_gaps and not policy_of(rule).may_send(rule):  # tuning saw no gaps, and ruled out only a surplus
        return cast(Valued, rule)._replace(sends=True, surplus=0)
    return rule
