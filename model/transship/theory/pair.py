"""Burdens on a shelf of two units: the thesis's h, arranged for accuracy and for vector hardware.

A unit's *burden* is how far its shelf's relative value h would fall if that unit were new.
With τ = λT, Z = P(N(T) ≥ 2) and F(a) = e^(λa) − 1 − λa, it is

    e^(−τ) / Z · [F(its age) + λ·(T − older age)·(F(younger age) + λ·younger age)]

No term is negative, so nothing cancels when τ is small. The power of two in e^(−τ) is merged with
that of e^(λa), so nothing overflows when τ is large. A library exponential would stop the compiler
from vectorising, so F is a polynomial, in base 2 because that takes the fewest multiplications.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy import special

from transship.jit import inlined

_LN2 = math.log(2)
_LOWEST_POWER = -900.0  # stays clear of subnormal numbers, which are slow
# (2^x − 1 − x·ln 2) / (x²·ln 2) to 14 digits, for |x| ≤ ½
_TAYLOR = Polynomial([_LN2 ** (n - 1) / math.factorial(n) for n in range(2, 18)])
_SERIES = tuple(Chebyshev.interpolate(_TAYLOR, 8, [-0.5, 0.5]).convert(kind=Polynomial).coef)


class Terms(NamedTuple):
    """One hospital's constants, such that e^(−τ) / Z = factor · 2^power / ln 2."""

    doublings_a_day: float  # λ / ln 2
    factor: float
    power: float
    weight: float  # 2^power


def pair_terms(demand_per_day: np.ndarray, shelf_life: float) -> np.ndarray:
    """Return an array whose columns are the hospitals' `Terms`."""
    tau = np.maximum(demand_per_day * shelf_life, 1e-30)  # the limit of no demand, to 30 digits
    power = -np.floor(tau / _LN2)
    factor = _LN2 * np.exp(-tau - power * _LN2) / special.gammainc(2, tau)
    return np.array([tau / shelf_life / _LN2, factor, power, np.exp2(np.maximum(power, _LOWEST_POWER))])


@inlined
def terms_of(terms: np.ndarray, hospital: int) -> Terms:
    return Terms(terms[0, hospital], terms[1, hospital], terms[2, hospital], terms[3, hospital])


@inlined
def own_term(age: float, terms: Terms) -> float:
    """Return F(age) · 2^power / ln 2, the part of a burden that depends on the unit's own age alone."""
    exponent = terms.doublings_a_day * age
    whole = np.rint(exponent)
    rest = exponent - whole
    c = _SERIES
    square = rest * rest
    even = c[0] + square * (c[2] + square * (c[4] + square * (c[6] + square * c[8])))
    odd = c[1] + square * (c[3] + square * (c[5] + square * c[7]))
    biased = np.float64(max(whole + terms.power, _LOWEST_POWER) + (2.0**52 + 1023))
    scale = np.int64(biased.view(np.int64) << 52).view(np.float64)  # 2^(whole + power)
    return scale * square * (even + rest * odd) + (
        (scale - terms.weight) * (1 / _LN2 + rest) - terms.weight * whole
    )


@inlined
def _shared(old: float, young: float, young_term: float, terms: Terms, life: float) -> float:
    """Return the part that both units' burdens share, scaled as in `own_term`."""
    rate = terms.doublings_a_day
    return _LN2 * rate * (life - old) * (young_term + terms.weight * rate * young)


@inlined
def pair_burdens(old: float, young: float, terms: Terms, life: float) -> tuple[float, float]:
    young_term = own_term(young, terms)
    shared = _shared(old, young, young_term, terms, life)
    return terms.factor * (own_term(old, terms) + shared), terms.factor * (young_term + shared)


@inlined
def burden_beside(age: float, other: float, other_term: float, terms: Terms, life: float) -> float:
    """Return the burden of a unit beside one of age ``other``, which may be older or younger.

    ``other_term`` is ``own_term(other, terms)``, which a caller can compute once for many units.
    """
    own = own_term(age, terms)
    return terms.factor * (own + _shared(max(age, other), min(age, other), min(own, other_term), terms, life))
