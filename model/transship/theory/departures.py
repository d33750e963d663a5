"""The relative value h of any shelf, including one with doses, a surplus or a level of 0.

A *departure* is a unit's use or expiry. Take a shelf that has long had no transfers, and let Z(r) count its
departures in the last r days. For a shelf whose units have r₁ ≤ … ≤ rₙ days left,

    h = E[ maxₖ (k − Z(rₖ))⁺ ].

docs/model.md derives this. For single units up to the level it has the closed form of `relative_value`.
Otherwise it is a mean over a fixed sample of *pasts*, each of which lists the times of the last departures.
If the rate is uncertain, h is averaged over what it may be. Each past then has its own rate, but single units
need no sample: within one shelf life, their Z is a Poisson process, given that it reaches the level.

Time is in shelf lives throughout, and a shelf's *pace* is its number of patients in a shelf life.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from transship import limits
from transship.theory.service import PARTS, Doses, likely_factors, moves_up, poisson_pmf
from transship.theory.values import relative_value

SAMPLES = 4096  # pasts; with this many, h is good to about 1% of the units on the shelf
LIFE = np.iinfo(np.uint16).max  # a sample's times are whole numbers, and this is one shelf life
PACE_STEP = 1.02  # paces are rounded to powers of this, so that similar hospitals share one sample
LEAST_PACE = 1e-3  # h hardly changes below this pace
SHAPE_STEP = 1.5  # the shapes of uncertain rates are rounded to powers of this, for the same reason
LEAST_DEPTH = 24  # at least this many departures are simulated beyond the level


def is_exact(level: int, doses: Doses) -> bool:
    return max(doses) == 1 and 1 <= level <= limits.EXACT_STOCK


def shelf_h(lives_left: np.ndarray, demand: float, level: int, doses: Doses, shape: float = np.inf) -> float:
    """Return h, in expiries. ``lives_left`` is ascending, and ``demand`` is in units a shelf life.

    With a finite ``shape``, the true demand is gamma with that shape, and ``demand`` is its mean.
    """
    lives_left = lives_left.clip(0, 1)

    def sampled(units: int) -> float:
        past = departures(pace_of(demand, doses), level, doses, units, shape)
        return _mean_expiries(past, lives_left[:units])

    if shape < np.inf and max(doses) == 1 and max(level, len(lives_left)) <= limits.EXACT_STOCK:
        return _of_single_units(lives_left, demand, shape, level)
    if not is_exact(level, doses) or shape < np.inf:
        return sampled(len(lives_left))
    ages = np.zeros(level)  # an empty place will hold a new unit
    ages[: len(lives_left)] = 1 - lives_left[:level]
    exact = relative_value(ages.tolist(), demand, 1)
    return exact + sampled(len(lives_left)) - sampled(level) if len(lives_left) > level else exact


def _of_single_units(lives_left: np.ndarray, pace: float, shape: float, level: int) -> float:
    """Return the mean of h over the likely paces, by following Z and the expiries from lot to lot."""
    most = max(level, len(lives_left), 1)  # any greater Z counts as this
    counts = np.arange(most + 1)
    chances = np.zeros((PARTS, most + 1, most + 1))  # by [likely pace, expiries, Z]
    chances[:, 0, 0] = 1
    now = 0.0
    for left in sorted(set(lives_left.tolist())):
        chances = chances @ _growth(pace, shape, left - now, most)
        now = left
        unused = np.searchsorted(lives_left, left, side="right") - counts
        too_few = counts[:, None] < unused
        raised = (chances * too_few).sum(axis=1)
        chances *= ~too_few
        chances[:, np.maximum(unused, 0), counts] += raised
    reaches_the_level = _growth(pace, shape, 1 - now, most)[:, :, level:].sum(axis=2)
    weights = (chances * reaches_the_level[:, None]).sum(axis=2)
    return float((weights @ counts / weights.sum(axis=1)).mean())


@lru_cache(maxsize=256)  # a shelf is tried with one lot after another, and most of its dates stay the same
def _growth(pace: float, shape: float, time: float, most: int) -> np.ndarray:
    """Return the chance that Z grows from one count to another in this time, by [likely pace, from, to]."""
    means = time * np.maximum(pace * likely_factors(shape), LEAST_PACE)
    exactly = poisson_pmf(np.arange(most + 1), means[:, None])
    exactly[:, -1] = special.gammainc(most, means)
    chances = moves_up(exactly).transpose(0, 2, 1).copy()
    chances[:, :, -1] = exactly[:, ::-1].cumsum(axis=1)
    return chances


def _mean_expiries(past: np.ndarray, lives_left: np.ndarray) -> float:
    expiring = np.zeros(SAMPLES, int)
    for left in np.unique(lives_left):
        units = np.searchsorted(lives_left, left, side="right")
        gone = (past[:units] < int(LIFE * left)).sum(axis=0)
        expiring = np.maximum(expiring, units - gone)
    return float(expiring.mean())


def pace_of(demand: float, doses: Doses) -> float:
    """Return the patients in a shelf life, rounded to the nearest power of `PACE_STEP`."""
    mean_dose = sum(units * share for units, share in doses.items())
    patients = max(demand / mean_dose, LEAST_PACE)
    return PACE_STEP ** round(np.log(patients) / np.log(PACE_STEP))


def departures(pace: float, level: int, doses: Doses, depth: int, shape: float = np.inf) -> np.ndarray:
    """Return, by [k, sample], the time since the k-th most recent departure, for the last ``depth`` of them.

    Departures further back than the simulated ones are extrapolated at the mean rate.
    """
    rounded = SHAPE_STEP ** float(np.rint(np.log(shape) / np.log(SHAPE_STEP)))
    past = _simulated(pace, level, tuple(doses.items()), rounded)
    if depth <= len(past):
        return past[:depth]
    usual = past[-1].mean() if shape == np.inf else past[-1].astype(float)  # each past has its own rate
    further = np.arange(1, depth - len(past) + 1)[:, None] * usual / len(past)
    return np.vstack([past, (past[-1] + further).clip(max=LIFE).astype(np.uint16)])


@lru_cache(maxsize=256)
def _simulated(pace: float, level: int, doses: tuple[tuple[int, float], ...], shape: float) -> np.ndarray:
    """Simulate shelves without transfers, and return their pasts as `departures` does.

    Each departure brings a new unit, so the last ``level`` departures also give the ages on the shelf.
    """
    sizes, shares = map(np.array, zip(*doses, strict=True))
    mean_dose = sizes @ shares
    depth = level + max(level, LEAST_DEPTH)
    shelves = 1024 if level <= 16 * mean_dose else 128  # a deep shelf needs a long warm-up
    warm_up = 6 + int(level / mean_dose + min(depth / mean_dose, 2 * pace))

    rng = np.random.default_rng(0)
    quantiles = (np.arange(shelves) + 0.5) / shelves  # the draws of each step are stratified
    gaps = -np.log(quantiles) / pace
    factors = np.maximum(likely_factors(shape, shelves), LEAST_PACE / max(pace, LEAST_PACE))[:, None]
    taken = sizes[np.searchsorted(np.cumsum(shares)[:-1], quantiles)]
    ago = rng.exponential(1 / (pace * mean_dose), (shelves, depth)).cumsum(axis=1) / factors
    seen = []
    for patient in range(warm_up + SAMPLES // shelves):
        ago += rng.permutation(gaps)[:, None] / factors
        ago[:, :level] = np.sort(ago[:, :level] % 1)  # a unit that expired was replaced
        if patient >= warm_up:  # a Poisson patient finds the shelf as it is on any day
            seen.append(np.rint(LIFE * ago.clip(max=1)).astype(np.uint16))
        earlier = np.arange(depth) - rng.permutation(taken)[:, None]
        ago = np.where(earlier < 0, 0, np.take_along_axis(ago, earlier.clip(min=0), axis=1))
    return np.ascontiguousarray(np.vstack(seen).T)
