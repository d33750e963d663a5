"""Find when each hospital's rate last changed, by Bayesian change-point detection (Fearnhead 2006).

A rate is steady within a *run* of months. At the start of any month it may jump, with a chance called the
*hazard*. There are two *kinds* of jump, a stop and any other, and each draws the new rate from its own gamma
distribution. A run's counts are then negative binomial, and a forward recursion sums over all the ways to cut
the months into runs.

The hospitals inform each other in two ways. They share one hazard, which is unknown, so steady records make
any jump less likely. And a system may change its formulary, which raises one month's hazard of one kind of
jump for them all.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

HAZARDS = np.array([1 / 1000, 1 / 100, 1 / 20])  # a month, in three cases: from a steady system to a restless
HAZARD_PRIOR = np.array([0.8, 0.15, 0.05])
KIND_PRIOR = np.array([0.3, 0.7])  # a stop, and any other jump
NEW_RATE_MEANS = np.array([0.002, 1])  # by kind, as a share of the hospital's usual rate
NEW_RATE_SHAPE = 0.6
FORMULARY_ODDS = np.array([1 / 30, 1 / 300])  # in any one month, of a change that stops use, and of any other
FORMULARY_HAZARD = 0.3  # the share of hospitals whose rate such a change moves


class Runs(NamedTuple):
    """The posterior of each hospital's latest run. The arrays are by [hospital, the run's first month]."""

    chance: np.ndarray
    mean: np.ndarray  # of its rate
    variance: np.ndarray
    evidence: float  # the log of the counts' likelihood, up to a constant


def latest_runs(counts: np.ndarray, days: np.ndarray, usual: np.ndarray) -> Runs:
    """Return the posterior of the runs that reach the last month.

    Args:
        counts: Poisson counts, by [hospital, month].
        days: The days over which each was counted.
        usual: Each hospital's mean rate.
    """
    prior_days = NEW_RATE_SHAPE / (NEW_RATE_MEANS[:, None, None] * usual[:, None])
    constant = NEW_RATE_SHAPE * np.log(prior_days) - special.gammaln(NEW_RATE_SHAPE)
    likelihoods = []  # for each last month of a run, by [kind, hospital, first month]
    for end in range(1, counts.shape[1] + 1):
        shape = NEW_RATE_SHAPE + _sums_to_the_end(counts[:, :end])
        exposure = prior_days + _sums_to_the_end(days[:, :end])
        likelihoods.append(constant + special.gammaln(shape) - shape * np.log(exposure))

    hazards = np.multiply.outer(np.outer(HAZARDS, KIND_PRIOR), np.ones(counts.shape))
    alone, evidence = _forwards(likelihoods, hazards)
    raised, formulary_evidence = _with_formulary_changes(_jumps(alone), hazards)
    together, _ = _forwards(likelihoods, raised)
    evidence += formulary_evidence + np.log(HAZARD_PRIOR)
    by_kind = np.tensordot(special.softmax(evidence), together[-1], 1) + 1e-300
    chance = by_kind.sum(axis=0)
    mean = (by_kind * shape / exposure).sum(axis=0) / chance
    variance = (by_kind * shape * (shape + 1) / exposure**2).sum(axis=0) / chance - mean**2
    return Runs(chance, mean, variance, float(special.logsumexp(evidence)))


def _sums_to_the_end(values: np.ndarray) -> np.ndarray:
    return values[:, ::-1].cumsum(axis=1)[:, ::-1]


def _forwards(likelihoods: list[np.ndarray], hazards: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """Return the chance of each beginning, for a run that ends with each month. Also return the evidence.

    ``hazards`` and the chances are by [case, kind, hospital, month], and the evidence is by case.
    """
    no_jump = np.log1p(-hazards.sum(axis=1, keepdims=True))
    before = np.log(hazards) - no_jump  # the log odds of a jump, to which the earlier months' log is added
    before[..., 0] = np.log(KIND_PRIOR)[:, None]
    chances = []
    for end, likelihood in enumerate(likelihoods, 1):
        logs = before[..., :end] + likelihood
        most = logs.max(axis=(1, 3), keepdims=True)
        weights = np.exp(logs - most)
        total = weights.sum(axis=(1, 3), keepdims=True)
        chances.append(weights / total)
        so_far = most + np.log(total)
        before[..., end : end + 1] += so_far
    return chances, so_far.sum(axis=(1, 2, 3)) + no_jump[..., 1:].sum(axis=(1, 2, 3))


def _jumps(chances: list[np.ndarray]) -> np.ndarray:
    """Return the chance that a run begins with each month, given all the months, by going back run by run."""
    begins = chances[-1].copy()
    for month in reversed(range(1, len(chances))):
        begins[..., :month] += begins[..., month, None].sum(axis=1, keepdims=True) * chances[month - 1]
    return begins.clip(0, 1)


def _with_formulary_changes(jumps: np.ndarray, hazards: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Raise each hospital's hazard of the jumps that the others seem to have made together.

    This allows for one change of formulary at most. Also return the evidence that it adds.
    """
    own = np.log(jumps * FORMULARY_HAZARD / hazards + (1 - jumps) * (1 - FORMULARY_HAZARD) / (1 - hazards))
    own[..., 0] = 0  # The first month always begins a run, so it stands for "no change of formulary".
    prior = np.log(FORMULARY_ODDS)[:, None, None].repeat(jumps.shape[-1], axis=-1)
    prior[..., 0] = -np.log(len(KIND_PRIOR))
    everyone = own.sum(axis=2, keepdims=True) + prior
    by_the_others = special.softmax(everyone - own, axis=(1, 3))
    raised = hazards + by_the_others * (FORMULARY_HAZARD - hazards)
    return raised, special.logsumexp(everyone, axis=(1, 2, 3))
