"""The best policy for two hospitals with two units each, by relative value iteration.

The optimal relative value is h₁ + h₂ + U, where U is minus the worth of all later transfers. h is
exact, so only the small, smooth U is put on a grid, and the myopic rule is the case U = 0.
"""

import numpy as np

from transship.policies.rule import OPTIMAL, Rule
from transship.theory.values import value_grid

STEPS = 40
MOST_ITERATIONS = 800


def is_solvable(stock: np.ndarray) -> bool:
    return list(stock) == [2, 2]


def optimal_rule(rule: Rule) -> Rule:
    old, young = np.tril_indices(STEPS + 1)
    shelf = np.empty((STEPS + 1, STEPS + 1), np.intp)  # numbers each pair of ages, in either order
    shelf[old, young] = shelf[young, old] = np.arange(len(old))
    later = shelf[np.minimum(old + 1, STEPS), np.minimum(young + 1, STEPS)]
    expiring = old == STEPS
    taus = rule.demand * rule.shelf_life
    h = [rule.expiry_loss * value_grid(tau, STEPS + 1)[old, young] for tau in taus]
    kept = np.arange(STEPS + 1)[:, None]

    def transfers(i: int) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Each transfer to hospital i: both new shelves and the score, by [kept age, donor's shelf]."""
        actions = []
        for moved, left in ((old, young), (young, old)):
            here = shelf[kept, moved]
            there = shelf[left, 0]
            score = rule.costs[i, 1 - i] + h[i][here] - h[i][shelf[kept, 0]] + h[1 - i][there] - h[1 - i]
            actions.append(
                (here, there, np.where(moved * rule.shelf_life > rule.max_age * STEPS, np.inf, score))
            )
        return actions

    actions = transfers(0), transfers(1)

    def decide(outlook: np.ndarray, i: int) -> np.ndarray:
        mine = outlook.T if i else outlook
        return np.minimum.reduce(
            [mine[shelf[:, 0]], *(mine[here, there] + score for here, there, score in actions[i])]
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
        if np.ptp(change) < 1e-6 * rule.expiry_loss:
            break
    return rule._replace(kind=OPTIMAL, outlook=np.ascontiguousarray(outlook[shelf][:, :, shelf]))
