"""The best policy for two hospitals with two units each, by relative value iteration.

The optimal relative value is h₁ + h₂ + U, where U is minus the worth of all later transfers. h is
exact, so only the small, smooth U is put on a grid, and the myopic rule is the case U = 0.
"""

from operator import attrgetter
from typing import NamedTuple

import numpy as np

from transship.inventory.exact import jumps_in_h
from transship.inventory.facts import Facts, Scratch, age_of, cost_alone, has_exact_h
from transship.inventory.tables import across, locate
from transship.jit import Index, not_inlined
from transship.options import Choosing
from transship.policies.rule import Policy, lowest
from transship.theory.grids import value_grid

STEPS = 40
MOST_ITERATIONS = 800


class Optimal(NamedTuple):
    facts: Facts
    outlook: np.ndarray  # U, by the two ages at the first hospital and the two at the second
    cost_weight: float = 1.0


def why_unsuitable(facts: Facts) -> str | None:
    if facts.every:
        return "The policy optimal does not work in rounds. Use --policy priced."
    if has_exact_h(facts) and list(facts.stock) == [2, 2]:
        return None
    return (
        "optimal solves two hospitals with two units each, single doses and no lead time. Use "
        "--policy priced."
    )


def prepare(facts: Facts, choosing: Choosing) -> Optimal:
    return Optimal(facts, _solve(facts))


def nanoseconds(rule: Optimal) -> float:
    return 300


@not_inlined
def score(
    rule: Optimal, shelves: np.ndarray, now: float, receiver: int, donor: int, rank: int, scratch: Scratch
) -> float:
    """Return the myopic score plus the change in U."""
    facts = rule.facts
    rise, fall = jumps_in_h(facts, shelves, now, receiver, donor, rank, scratch)
    myopic = rule.cost_weight * cost_alone(facts, receiver, donor) + facts.expiry_loss * (rise - fall)
    kept = age_of(facts, shelves, now, receiver, 0)
    moved = age_of(facts, shelves, now, donor, rank)
    left = age_of(facts, shelves, now, donor, 1 - rank)
    if receiver == 0:
        return myopic + (_outlook(rule, kept, moved, left, 0.0) - _outlook(rule, kept, 0.0, left, moved))
    return myopic + (_outlook(rule, left, 0.0, kept, moved) - _outlook(rule, left, moved, kept, 0.0))


choose = lowest(score)


@not_inlined
def _outlook(rule: Optimal, first: float, second: float, third: float, fourth: float) -> float:
    below, above, share = locate(first, rule.facts.shelf_life, len(rule.outlook))
    low = _outlook_at(rule, below, second, third, fourth)
    return low + share * (_outlook_at(rule, above, second, third, fourth) - low)


@not_inlined
def _outlook_at(rule: Optimal, first: Index, second: float, third: float, fourth: float) -> float:
    life = rule.facts.shelf_life
    table = rule.outlook[first]
    below, above, share = locate(second, life, len(table))
    older = locate(third, life, len(table))
    younger = locate(fourth, life, len(table))
    low = across(table, below, older, younger)
    return low + share * (across(table, above, older, younger) - low)


def _solve(facts: Facts) -> np.ndarray:
    old, young = np.tril_indices(STEPS + 1)
    shelf = np.empty((STEPS + 1, STEPS + 1), np.intp)  # numbers each pair of ages, in either order
    shelf[old, young] = shelf[young, old] = np.arange(len(old))
    later = shelf[np.minimum(old + 1, STEPS), np.minimum(young + 1, STEPS)]
    expiring = old == STEPS
    taus = facts.demand * facts.shelf_life
    h = [facts.expiry_loss * value_grid(tau, STEPS + 1)[old, young] for tau in taus]
    kept = np.arange(STEPS + 1)[:, None]

    def transfers(i: int) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """List the transfers to hospital i: both new shelves and the score, by [kept age, donor's shelf]."""
        actions = []
        cost = facts.costs[i, 1 - i] + facts.handling
        for moved, left in ((old, young), (young, old)):
            here = shelf[kept, moved]
            there = shelf[left, 0]
            myopic = cost + h[i][here] - h[i][shelf[kept, 0]] + h[1 - i][there] - h[1 - i]
            too_old = moved * facts.shelf_life > facts.max_age * STEPS
            actions.append((here, there, np.where(too_old, np.inf, myopic)))
        return actions

    actions = transfers(0), transfers(1)

    def decide(outlook: np.ndarray, i: int) -> np.ndarray:
        mine = outlook.T if i else outlook
        return np.minimum.reduce(
            [mine[shelf[:, 0]], *(mine[here, there] + myopic for here, there, myopic in actions[i])]
        )

    # Within a step, the value met by a demand is taken to change linearly from its start to its end.
    pace = max(taus.sum() / STEPS, 1e-6)
    quiet = np.exp(-pace)
    late = (-np.expm1(-pace) - pace * quiet) / pace
    early = 1 - quiet - late
    shares = taus / (pace * STEPS)
    outlook = np.zeros((len(old), len(old)))
    for _ in range(MOST_ITERATIONS):
        met = []
        for i in range(2):
            decided = decide(outlook, i)
            a_step_on = decided[np.minimum(kept + 1, STEPS), later]
            met.append((shares[i] * (early * decided + late * a_step_on))[young])
        new = quiet * outlook[later][:, later] + met[0] + met[1].T
        for _ in range(2):  # twice, for units that expire together
            new[expiring] = decide(new, 0)[young[expiring]]
            new.T[expiring] = decide(new, 1)[young[expiring]]
        change = new - new[0, 0] - outlook
        outlook += 0.9 * change  # a full step would leave quiet hospitals cycling for ever
        if np.ptp(change) < 1e-6 * facts.expiry_loss:
            break
    return np.ascontiguousarray(outlook[shelf][:, :, shelf])


POLICY = Policy(
    nanoseconds,
    prepare,
    why_unsuitable,
    is_tuned=True,
    cost_weight=attrgetter("cost_weight"),
    values_shelves_together=True,
)
