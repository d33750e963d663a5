"""What a forecast means for one shelf: its lots' risks, and its relative value h.

Both are averaged over what the rate may be. Otherwise moves would favour the hospitals whose rates happen to
be estimated too high, and would promise more than they save.
"""

import numpy as np

from transship.forecast.prediction import Forecast
from transship.options import Medicine
from transship.theory.departures import shelf_h
from transship.theory.rates import Risks, lot_risks
from transship.theory.service import Doses, likely_factors


def risks_of(
    forecast: Forecast, hospital: int, days_left: np.ndarray, units: np.ndarray, doses: Doses
) -> Risks:
    """Return the risks of a hospital's lots, which are given in order of expiry."""
    expected = np.maximum.accumulate(forecast.units_by(days_left, hospital))  # against rounding
    return lot_risks(likely_factors(forecast.shape[hospital]), expected, units, doses)


def h_of(
    forecast: Forecast, hospital: int, days_left: np.ndarray, level: int, medicine: Medicine, day: float
) -> float:
    """Return the h of a shelf on a ``day``, in expiries. ``days_left`` is ascending, and counts from then.

    h is known for steady demand, so each unit is given the age at which it would be as well off under the
    mean demand of the coming shelf life. Units leave a busy shelf by use, so there only the use before a
    unit's expiry matters. They leave a quiet shelf by expiring, so there only the calendar does. A shelf's
    turnover sets the blend of the two, which is exact at either end and approximate between.
    """
    life = medicine.shelf_life
    days_left = days_left.clip(0, life)
    expected = forecast.units_by(day + np.r_[0, days_left, life], hospital)
    demand = expected[-1] - expected[0]
    lives_left = days_left / life
    if demand > 0 and forecast.varies:
        by_use = -np.expm1(-demand / level) if level else 1
        lives_left += by_use * ((expected[1:-1] - expected[0]) / demand - lives_left)
    return shelf_h(lives_left, demand, level, medicine.dose_shares, forecast.shape[hospital])
