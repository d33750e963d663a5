"""Tables of *cover*: how long each shelf, and all of them together, would last with no deliveries."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from transship.advice.lots import Lots
from transship.forecast.cover import days_of_cover, short_patients
from transship.pharmacy.records import COVER_COLUMNS, SYSTEM_COVER_COLUMNS


def cover_of(lots: Lots, shelves: Sequence[np.ndarray], days: float) -> pd.DataFrame:
    """Return a row for each of these shelves, with the patients whom it would fail in so many ``days``."""
    demand = lots.demand_on_shelves
    doses = lots.medicine.dose_shares
    rows = [
        (
            lots.item,
            lots.network.ids[hospital],
            len(shelf),
            *days_of_cover(demand, hospital, shelf, doses),
            short_patients(demand, hospital, shelf, doses, days),
        )
        for hospital, shelf in enumerate(shelves)
    ]
    return pd.DataFrame(rows, columns=COVER_COLUMNS)


def system_cover_of(lots: Lots) -> pd.DataFrame:
    """Return one row for all the stock, as if each patient could have the oldest units wherever they are."""
    stock = np.sort(np.concatenate(lots.days_left))
    everyone = lots.demand_on_shelves.for_shelves(np.ones((1, len(lots.network))))
    days = days_of_cover(everyone, 0, stock, lots.medicine.dose_shares)
    return pd.DataFrame([(lots.item, len(stock), *days)], columns=SYSTEM_COVER_COLUMNS)
