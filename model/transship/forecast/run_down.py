"""Run a shelf down before the day on which the user says that its use stops.

Such a shelf orders nothing and is sent nothing. Until the stop it keeps what its remaining patients may need,
and the rest may go to hospitals that still use the medicine. A stop that is only inferred from the records
never lowers a par.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from transship.forecast.prediction import Forecast
from transship.options import Medicine
from transship.pharmacy.pars import RUN_DOWN, Pars
from transship.theory.service import meets, units_used
from transship.wording import count, roughly

DAYS = 60  # before a stop, so two monthly rounds. Until then the shelf is kept up as usual.
LIKELY_SHORT = 0.05  # a higher chance of running short before the stop brings a warning
COVER = 0.99  # the chance that what it keeps is enough


def run_down(pars: Pars, forecast: Forecast, medicine: Medicine, lasting: np.ndarray) -> Pars:
    """Lower the levels of the shelves that stop soon. ``lasting`` is the units that will outlast an order."""
    is_run_down = (forecast.stops <= DAYS) & (pars.level > 0)
    level = pars.level.copy()
    for hospital in np.flatnonzero(is_run_down).tolist():
        owned = lasting[hospital] + pars.on_order[hospital]
        level[hospital] = _needed(forecast, hospital, medicine, most=min(level[hospital], owned))
    return replace(
        pars,
        level=level,
        source=np.where(is_run_down, RUN_DOWN, pars.source),
        level_was=np.where(is_run_down, pars.level, pars.level_was),
    )


def _needed(forecast: Forecast, hospital: int, medicine: Medicine, most: int) -> int:
    """Return the units that cover the patients before the stop, which is at least the largest dose."""
    days = forecast.stops[hospital]
    if days <= 0:
        return 0
    [expected] = forecast.units_by([days], hospital)
    chances = np.cumsum(units_used(expected, medicine.dose_shares, most + 1, forecast.shape[hospital]))
    return min(max(int((~meets(chances, COVER)).sum()), *medicine.dose_shares), most)


def shortfalls(pars: Pars, forecast: Forecast, medicine: Medicine, names: Sequence[str]) -> Iterator[str]:
    """Yield a warning for each shelf that is being run down, and may run out before its stop."""
    for hospital in np.flatnonzero(pars.is_run_down & (forecast.stops > 0)).tolist():
        [expected] = forecast.units_by([forecast.stops[hospital]], hospital)
        owned = pars.on_hand[hospital] + pars.on_order[hospital]
        chance = 1 - units_used(expected, medicine.dose_shares, owned + 1, forecast.shape[hospital]).sum()
        if chance > LIKELY_SHORT:
            stop = forecast.today + timedelta(forecast.stops[hospital])
            yield (
                f"{names[hospital]} has {count(owned, 'unit')}, and may use about {roughly(expected)} before "
                f"its use stops on {stop}. It is not restocked, and the chance that it runs short is about "
                f"{roughly(100 * chance)}%. Order or borrow what its last patients will need."
            )
