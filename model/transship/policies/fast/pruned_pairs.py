"""A fast path for `myopic.choose`, for the compiled loop on a large network with two units a hospital.

A unit's gain is its burden where it is, less its burden at the receiver, less shipping. Each has a bound:

- Burdens rise with time, so one that is computed some events ahead is a *ceiling* until then.
- At the receiver, a short polynomial that lies under φ (see `theory.grids`) gives a *floor*.
- A distance on a flat projection is shorter than the distance over the earth.

The bounds take few operations, in single precision. Only the donors that they do not rule out are scored.
Between two choices, only the shelves of the last receiver, the last donor and the new receiver may change.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from transship.inventory.facts import (
    BUY_NEW,
    TIE,
    Choice,
    Facts,
    Scratch,
    Weighing,
    all_hold_pairs,
    cost_alone,
)
from transship.jit import inlined, unshared
from transship.pharmacy.links import EARTH_RADIUS_KM, Tariff
from transship.policies.fast import exact_pairs
from transship.policies.rule import Policy
from transship.theory.grids import beside_new
from transship.theory.pair import pair_burdens, terms_of

FROM_HOSPITALS = 80  # from this size pruning takes about 1 ns a donor, against 3 ns for `exact_pairs`
_DEGREE = 4
_SPAN = 5.0  # the polynomial covers this many mean times between uses before expiry; earlier it is at most 0
_ROUNDING = 1e-4  # of the loss on one expiry; far more than single precision loses
_MOST_USES = 1e3  # in a shelf life; past that, single precision cannot separate the ages that matter
_DONOR_BITS = 2**14 - 1
single = np.float32


class Pruned(NamedTuple):
    facts: Facts
    cost_weight: float
    tariff: tuple[float, float, float]  # the fixed cost, the cost of a km and the highest cost allowed
    points: np.ndarray  # [axis, hospital] on the unit sphere; empty if there is no tariff
    places: np.ndarray  # the points projected on a plane, scaled so that a distance is a cost in losses
    floors: np.ndarray  # [hospital, term], as `_floors` lists them
    days_ahead: float  # the time between renewals of all the ceilings
    # Each simulation has its own of these:
    ceilings: np.ndarray  # [rank, hospital]
    ages: np.ndarray  # [rank, hospital], as shares of the shelf life on the day of the last renewal
    renewed: np.ndarray  # one number: the day of the last renewal
    changed: np.ndarray  # the last receiver and donor
    bounds: np.ndarray  # an upper bound on each donor's gain
    hopeful: np.ndarray  # 1 for a donor to score; its length is a multiple of 8


def suits(facts: Facts) -> bool:
    return all_hold_pairs(facts) and len(facts.stock) >= FROM_HOSPITALS and facts.expiry_loss > 0


def prepare(rule: Weighing, tariff: Tariff | None) -> Pruned:
    """Build the pruned form of a rule. If the costs in its facts came from a tariff, pass that tariff."""
    facts = rule.facts
    size = len(facts.stock)
    points = places = np.zeros((3, 0))
    if tariff:
        points = tariff.points
        centred = points - points.mean(axis=1, keepdims=True)
        plane = np.linalg.eigh(centred @ centred.T).eigenvectors[:, 1:]
        scale = rule.cost_weight * tariff.rate * EARTH_RADIUS_KM / facts.expiry_loss
        scale = min(scale, 100 / max(np.abs(centred).max(), 1e-300))  # or rounding would grow
        places = scale * plane.T @ centred
    events_a_day = facts.demand.sum() + size / facts.shelf_life
    return Pruned(
        facts,
        rule.cost_weight,
        (float(tariff.fixed), float(tariff.rate), float(tariff.max_cost)) if tariff else (0.0, 0.0, 0.0),
        np.ascontiguousarray(points),
        np.ascontiguousarray(places, single),
        _floors(facts.demand * facts.shelf_life),
        days_ahead=0.7 * math.sqrt(size) / events_a_day,
        ceilings=np.empty((2, 0), single),
        ages=np.empty((2, 0), single),
        renewed=np.empty(0),
        changed=np.empty(0, np.int64),
        bounds=np.empty(0, single),
        hopeful=np.empty(0, np.uint8),
    )


def for_one_simulation(rule: Pruned) -> Pruned:
    """Return a copy of the rule with its own working arrays, for one simulation."""
    size = len(rule.facts.stock)
    return rule._replace(
        ceilings=unshared(np.zeros((2, size), single)),
        ages=unshared(np.zeros((2, size), single)),
        renewed=unshared(np.full(1, -np.inf)),
        changed=unshared(np.zeros(2, np.int64)),
        bounds=unshared(np.zeros(size, single)),
        hopeful=unshared(np.zeros(8 * math.ceil(size / 8), np.uint8)),
    )


def nanoseconds(rule: Pruned) -> float:
    facts = rule.facts
    return 250 + len(facts.stock)


def _floors(tau: np.ndarray) -> np.ndarray:
    """Return a row for each hospital that describes a polynomial under its φ.

    A row holds the age at which the polynomial starts, 1 ÷ the span of ages from there, τ and g in φ′ = τφ +
    g·age, and then the coefficients, lowest first.
    """
    tau = np.maximum(tau, 1e-30)[:, None]
    span = np.minimum(_SPAN / tau, 1)
    along = (1 - np.cos(np.linspace(0, np.pi, 129))) / 2
    powers = np.vander(along, _DEGREE + 1, increasing=True)
    exact = beside_new(1 - span * (1 - along), tau)
    coefficients = exact @ np.linalg.pinv(powers).T
    coefficients[:, 0] -= 1.1 * (coefficients @ powers.T - exact).max(
        axis=1
    )  # the extra tenth covers the ages between the fitted points
    coefficients[:, 0] = np.minimum(coefficients[:, 0], np.where(span[:, 0] < 1, 0, np.inf))
    g = tau**2 * np.exp(-tau) / special.gammainc(2, tau)
    table = np.hstack([1 - span, 1 / span, tau, g, coefficients])
    return np.where(tau > _MOST_USES, 0, table).astype(single)


@inlined
def _renew(rule: Pruned, shelves: np.ndarray, now: float, hospitals: range) -> None:
    """Recompute these hospitals' ceilings and ages. A unit that is too old to move gets a ceiling of -1."""
    facts = rule.facts
    life = facts.shelf_life
    start = rule.renewed[0]
    for each in hospitals:
        until = min(start + rule.days_ahead, shelves[0, each] + life)
        old = shelves[0, each]
        young = shelves[1, each]
        ceilings = pair_burdens(
            min(until - old, life), min(until - young, life), terms_of(facts.terms, each), life
        )
        rule.ceilings[0, each] = ceilings[0] if now - old <= facts.max_age else -1.0
        rule.ceilings[1, each] = ceilings[1] if now - young <= facts.max_age else -1.0
        rule.ages[0, each] = (start - old) * (1 / life)
        rule.ages[1, each] = (start - young) * (1 / life)


class _Floor(NamedTuple):
    """A lower bound on a unit's burden at one receiver, by the unit's age at the last renewal."""

    offset: single
    stretch: single
    coefficients: tuple[single, single, single, single, single]
    as_younger: tuple[single, single, single]  # a constant, and the factors of the age and of φ
    as_older: tuple[single, single]  # a constant and the factor of the age; φ has a factor of 1


@inlined
def _floor_for(rule: Pruned, now: float, receiver: int, mine: exact_pairs.Receiving) -> _Floor:
    """Build a receiver's floor under the burden at age x, which is φ(x) + (1 − older)·φ′(younger)."""
    life = rule.facts.shelf_life
    own = rule.floors[receiver]
    start, stretch, tau, g = own[0], own[1], own[2], own[3]
    since = (now - rule.renewed[0]) / life
    kept = mine.kept / life
    rising = (1 - kept) * g
    slope = tau * mine.terms.factor * mine.kept_term + g * kept
    return _Floor(
        single((since - start) * stretch),
        stretch,
        (own[4], own[5], own[6], own[7], own[8]),
        (single(rising * since), single(rising), single(1 + (1 - kept) * tau)),
        (single(slope * (1 - since)), single(-slope)),
    )


@inlined
def _floor_at(floor: _Floor, age: single) -> single:
    """Evaluate the floor. Of the forms for a younger and an older unit, the one that applies is lower."""
    c = floor.coefficients
    y = max(floor.offset + floor.stretch * age, single(0))
    own = c[0] + y * (c[1] + y * (c[2] + y * (c[3] + y * c[4])))
    as_younger = floor.as_younger[0] + floor.as_younger[1] * age + floor.as_younger[2] * own
    return min(as_younger, floor.as_older[0] + floor.as_older[1] * age + own)


@inlined
def _fill_bounds(rule: Pruned, receiver: int, floor: _Floor, by_tariff: bool) -> int:
    """Fill in the bounds. Return a donor with about the highest bound, or BUY_NEW if none is positive."""
    weight = rule.cost_weight / rule.facts.expiry_loss
    fixed = single(weight * (rule.tariff[0] + rule.facts.handling) - _ROUNDING)
    places = rule.places
    x = places[0, receiver] if by_tariff else single(0)
    y = places[1, receiver] if by_tariff else single(0)
    top = np.int32(0)
    for donor in range(np.uint64(len(rule.bounds))):
        if by_tariff:
            east = places[0, donor] - x
            north = places[1, donor] - y
            cost = fixed + np.sqrt(east * east + north * north)
        else:
            cost = single(weight * cost_alone(rule.facts, receiver, donor) - _ROUNDING)
        old = rule.ceilings[0, donor] - _floor_at(floor, rule.ages[0, donor])
        young = rule.ceilings[1, donor] - _floor_at(floor, rule.ages[1, donor])
        bound = single(max(old, young) - cost)
        rule.bounds[donor] = bound
        top = max(top, np.int32((bound.view(np.int32) & ~_DONOR_BITS) | np.int32(donor)))
    return int(top) & _DONOR_BITS if top else BUY_NEW


@inlined
def _best_within_bounds(
    rule: Pruned, shelves: np.ndarray, now: float, receiver: int, mine: exact_pairs.Receiving, likeliest: int
) -> int:
    """Score the likeliest donor, and then each whose bound is above the best gain so far."""
    weight = rule.cost_weight / rule.facts.expiry_loss
    cost = weight * cost_of(rule, receiver, likeliest)
    best = max(
        exact_pairs.tagged(TIE, 0), exact_pairs.best_of_pair(rule.facts, shelves, now, mine, likeliest, cost)
    )
    to_beat = single(exact_pairs.gain_of(best))
    for donor in range(np.uint64(len(rule.bounds))):
        rule.hopeful[donor] = rule.bounds[donor] > to_beat
    rule.hopeful[likeliest] = 0
    eights = rule.hopeful.view(np.uint64)
    for eight in range(np.uint64(len(eights))):
        if eights[eight]:
            for donor in range(8 * np.int64(eight), 8 * np.int64(eight) + 8):
                if rule.hopeful[donor] and rule.bounds[donor] > exact_pairs.gain_of(best):
                    cost = weight * cost_of(rule, receiver, donor)
                    best = max(best, exact_pairs.best_of_pair(rule.facts, shelves, now, mine, donor, cost))
    return best


@inlined
def cost_of(rule: Pruned, receiver: int, donor: int) -> float:
    if len(rule.facts.costs):
        return cost_alone(rule.facts, receiver, donor)
    fixed, rate, most = rule.tariff
    square = 0.0
    for axis in range(3):
        square += (rule.points[axis, donor] - rule.points[axis, receiver]) ** 2
    cost = fixed + rate * (2 * EARTH_RADIUS_KM * math.asin(min(math.sqrt(square) / 2, 1.0)))
    return cost + rule.facts.handling if cost <= most and donor != receiver else np.inf


@inlined
def choose(rule: Pruned, shelves: np.ndarray, now: float, receiver: int, scratch: Scratch) -> Choice:
    if now > rule.renewed[0] + rule.days_ahead:
        rule.renewed[0] = now
        _renew(rule, shelves, now, range(np.uint64(len(rule.bounds))))
    else:
        for each in rule.changed:
            _renew(rule, shelves, now, range(np.uint64(each), np.uint64(each + 1)))
    rule.ceilings[0, receiver] = rule.ceilings[1, receiver] = -1.0

    mine = exact_pairs.receiving(rule.facts, shelves, now, receiver)
    floor = _floor_for(rule, now, receiver, mine)
    if rule.places.size:  # a constant in each branch, so that each gets a loop of its own
        likeliest = _fill_bounds(rule, receiver, floor, True)
    else:
        likeliest = _fill_bounds(rule, receiver, floor, False)
    choice = BUY_NEW, 0
    if likeliest != BUY_NEW:
        choice = exact_pairs.choice_of(_best_within_bounds(rule, shelves, now, receiver, mine, likeliest))
    rule.changed[0] = receiver
    rule.changed[1] = receiver if choice[0] == BUY_NEW else choice[0]
    return choice


POLICY = Policy(nanoseconds, for_one_simulation=for_one_simulation)
