"""Policies for rounds, and the tuning of `priced` for them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from transship.engine.work import Watch, days_for
from transship.options import Choosing
from transship.policies import short_dated
from transship.policies.rule import Rule
from transship.rounds import to_hub
from transship.rounds.valued import Valued
from transship.tuning.learning import learn
from transship.tuning.race import savings, winner
from transship.values.extending import Values, left_alone, of_h, of_places, of_priced, with_surplus
from transship.values.facts import Facts, has_exact_h, in_single_units, nearest_thesis
from transship.values.renting import rented

CHANCES = (16.0, 8.0, 32.0)
ERRORS = 1.5  # many rivals are close, so one must win more clearly than on need
MOST_STEPS = 5
LADDERS = {
    "cost_weight": (1.2, 1.8, 2.8, 4.5, 8.0),
    "rent": (0.0, 0.3, 0.8, 2.0),
    "wait": (0.0, 0.4, 1.0),
}


class Design(NamedTuple):
    moves: str
    values: int = 0  # a place in the list of `_values`
    cost_weight: float = 1.2
    rent: float = 0.0  # on a surplus
    wait: float = 0.4  # of the days between rounds: on-need values expect a chance to move too soon


def myopic(facts: Facts, moves: str) -> Valued:
    swaps = moves != "send"
    sends = moves != "swap"
    return Valued(facts, facts.h, swaps, sends, surplus=facts.h.surplus)


def rule_of_thumb(facts: Facts, choosing: Choosing) -> to_hub.ToHub:
    return to_hub.prepare(facts, short_dated.prepare(facts, choosing).days, choosing.moves == "swap")


def _built(facts: Facts, design: Design, values: Values) -> Valued:
    waiting = left_alone(facts, values, design.wait * facts.every)
    tables = with_surplus(facts, waiting, design.rent)
    return myopic(facts, design.moves)._replace(tables=tables, cost_weight=design.cost_weight)


def untuned(facts: Facts, moves: str) -> Valued:
    """`priced` with no simulation, by a design that is seldom far from the best."""
    design = Design("send", rent=0.8) if moves == "send" else Design("swap")
    [rule] = rented(facts, CHANCES[:1], passes=100, most_kinds=32)
    return _built(facts, design, of_places(rule))


def priced(
    facts: Facts, choosing: Choosing, ids: Sequence[str], each: Callable[..., Iterable], watch: Watch
) -> Rule:
    """Race a spread of designs, and then the neighbours of the best until none is better."""
    values = _values(facts, ids, each)
    kinds: list[str] = ["swap", "both", "send"] if choosing.moves == "both" else [choosing.moves]

    def rule_of(design: Design) -> Valued:
        return _built(facts, design, values[design.values])

    best = Design(kinds[0])
    days = days_for(rule_of(best), events=60_000 if has_exact_h(facts) else 200_000, seconds=0.5)

    raced: dict[Design, np.ndarray] = {}

    def saved(design: Design) -> np.ndarray:
        if design not in raced:
            raced[design] = savings(rule_of(design), ids, days, watch, to_beat)
        return raced[design]

    def better(rivals: Iterable[Design]) -> Design:
        designs = list(dict.fromkeys([best, *(one for one in rivals if one.moves != "swap" or not one.rent)]))
        return designs[winner(list(each(saved, designs)), ERRORS)]

    to_beat = None
    best = better(
        Design(moves, source, rent=rent) for moves, source, rent in product(kinds, (0, 1), (0.0, 0.8))
    )
    for _ in range(MOST_STEPS):
        before = best
        to_beat = saved(best)
        best = better(_neighbours(best, kinds, len(values)))
        if best == before:
            break

    plain = myopic(facts, best.moves)
    last: list[Rule] = [plain, plain._replace(swaps=False, sends=False), rule_of_thumb(facts, choosing)]
    place = winner(
        [saved(best), *each(lambda rule: savings(rule, ids, days, watch, saved(best)), last)], ERRORS
    )
    return last[place - 1] if place else rule_of(best)


def _neighbours(design: Design, kinds: list[str], sources: int) -> Iterator[Design]:
    yield from (design._replace(moves=moves) for moves in kinds)
    yield from (design._replace(values=source) for source in range(sources))
    for name, ladder in LADDERS.items():
        rung = ladder.index(getattr(design, name))
        for value in ladder[max(rung - 1, 0) : rung + 2]:
            yield design._replace(**{name: value})  # type: ignore[arg-type]


def _values(facts: Facts, ids: Sequence[str], each: Callable[..., Iterable]) -> list[Values]:
    """Those that `priced` would use on need, the likeliest first; and h."""
    if not in_single_units(facts):
        return [*map(of_places, rented(facts, CHANCES)), of_h(facts)]
    *_, learnt = learn(nearest_thesis(facts), ids, each)
    return [of_priced(learnt), *map(of_places, rented(facts, CHANCES[:2])), of_h(facts)]
