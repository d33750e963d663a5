"""Tune `priced` for rounds, by a local search in which rules are compared in races.

A *rival* is a set of values and a design: the kinds of move, a weight on shipping, a rent on a surplus and a
wait. A spread of rivals is raced first, and then the neighbours of the best, until none is better. The winner
finally races `myopic`, untuned `priced` and never moving.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from transship.inventory.facts import Facts, has_exact_h, in_single_units, nearest_thesis
from transship.inventory.tables import Tables
from transship.options import Choosing
from transship.policies.priced import Design, for_rounds, prepare
from transship.policies.valued import Valued, valued
from transship.policies.values.extending import tabulated_h
from transship.policies.values.market import values_with_transfers
from transship.simulation.engine.work import Watch, days_for
from transship.simulation.tuning.learning import learn
from transship.simulation.tuning.race import savings, winner

CHANCES = (16.0, 8.0, 32.0)  # a unit's chances to move in a shelf life, with the likeliest to win first
ERRORS = 1.5  # the standard errors to win by; more than on need, since many rivals are close
MOST_STEPS = 5
# The values tried for each field of a design. A neighbour is one rung up or down.
LADDERS = {
    "cost_weight": (1.2, 1.8, 2.8, 4.5, 8.0),
    "rent": (0.0, 0.3, 0.8, 2.0),
    "wait": (0.0, 0.4, 1.0),
}


class Rival(NamedTuple):
    values: int  # an index into the list from `_values`
    design: Design


def search(
    facts: Facts, choosing: Choosing, ids: Sequence[str], parallel_map: Callable[..., Iterable], watch: Watch
) -> Valued:
    values = _values(facts, ids, parallel_map)
    kinds: list[str] = ["swap", "both", "send"] if choosing.moves == "both" else [choosing.moves]

    def rule_of(rival: Rival) -> Valued:
        return for_rounds(facts, values[rival.values], rival.design)

    best = Rival(0, Design(kinds[0]))
    days = days_for(rule_of(best), events=60_000 if has_exact_h(facts) else 200_000, seconds=0.5)
    raced: dict[Rival, np.ndarray] = {}

    def saved(rival: Rival) -> np.ndarray:
        if rival not in raced:
            raced[rival] = savings(rule_of(rival), ids, days, watch, to_beat)
        return raced[rival]

    def better(rivals: Iterable[Rival]) -> Rival:
        distinct = (one for one in rivals if one.design.moves != "swap" or not one.design.rent)
        racing = list(dict.fromkeys([best, *distinct]))
        return racing[winner(list(parallel_map(saved, racing)), ERRORS)]

    to_beat = None
    spread = product(kinds, (0, 1), (0.0, 0.8))
    best = better(Rival(source, Design(moves, rent=rent)) for moves, source, rent in spread)
    for _ in range(MOST_STEPS):
        before = best
        to_beat = saved(best)
        best = better(_neighbours(best, kinds, len(values)))
        if best == before:
            break

    myopic = valued(facts, facts.h, best.design.moves)
    untuned = prepare(facts, choosing)
    last = [myopic, myopic._replace(swaps=False, sends=False), untuned]
    if untuned.swaps and untuned.sends:  # so that more freedom never does worse
        last += [untuned._replace(swaps=False), untuned._replace(sends=False)]
    place = winner(
        [saved(best), *parallel_map(lambda rule: savings(rule, ids, days, watch, saved(best)), last)], ERRORS
    )
    return last[place - 1] if place else rule_of(best)


def _neighbours(rival: Rival, kinds: list[str], sources: int) -> Iterator[Rival]:
    design = rival.design
    yield from (rival._replace(design=design._replace(moves=moves)) for moves in kinds)
    yield from (rival._replace(values=source) for source in range(sources))
    for name, ladder in LADDERS.items():
        rung = ladder.index(getattr(design, name))
        for value in ladder[max(rung - 1, 0) : rung + 2]:
            yield rival._replace(design=design._replace(**{name: value}))  # type: ignore[arg-type]


def _values(facts: Facts, ids: Sequence[str], parallel_map: Callable[..., Iterable]) -> list[Tables]:
    """Return the values to try: those that `priced` might use on need, the likeliest first, and then h."""
    if not in_single_units(facts):
        return [*values_with_transfers(facts, CHANCES), tabulated_h(facts)]
    *_, learnt = learn(nearest_thesis(facts), ids, parallel_map)
    return [learnt, *values_with_transfers(facts, CHANCES[:2]), tabulated_h(facts)]
