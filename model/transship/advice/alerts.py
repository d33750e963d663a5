"""Alerts for the shelves that cannot serve a patient today, or soon will not, with who could lend to them.

Units on order do not count, since they are no help until they come.
"""

from collections.abc import Iterator
from datetime import timedelta
from math import ceil

import numpy as np
import pandas as pd

from transship.advice.lots import Lots
from transship.errors import said_of
from transship.pharmacy.records import ALERT_COLUMNS, table_of
from transship.wording import count

MOST_LENDERS = 3


def alerts_of(lots: Lots) -> pd.DataFrame:
    return table_of(_alerts(lots), ALERT_COLUMNS)


def _alerts(lots: Lots) -> Iterator[tuple]:
    pars = lots.pars
    dose = min(lots.medicine.dose_shares)
    is_running_down = pars.is_run_down & (lots.forecast.stops > 0) & ~lots.network.is_store
    has_patients = lots.keeps_for_patients | lots.is_uncovered | is_running_down
    for hospital in np.flatnonzero(has_patients & (lots.lasting < dose)).tolist():
        lenders = _lenders(lots, hospital, dose)
        sentences = [
            _shortage_text(lots, hospital, dose),
            "None can be bought." if lots.is_short else _orders(pars.on_order[hospital]),
            "It is being run down, so this advice orders none." if pars.is_run_down[hospital] else "",
            _help(lots, lenders),
        ]
        yield (
            lots.item,
            lots.network.ids[hospital],
            pars.on_hand[hospital],
            pars.on_order[hospital],
            lots.network.ids[lenders[0]] if lenders else None,
            said_of(lots.item, " ".join(filter(None, sentences))),
        )


def _shortage_text(lots: Lots, hospital: int, dose: int) -> str:
    """Say why this hospital cannot serve a patient."""
    name = lots.names[hospital]
    on_hand = lots.pars.on_hand[hospital]
    if lots.is_uncovered[hospital]:
        return f"{name} has no whole dose, and no hospital within reach stocks it."
    if not on_hand:
        return f"The shelf at {name} is empty."
    if on_hand < dose:
        return f"{name} has {count(on_hand, 'unit')} on the shelf, and the least dose is {dose}."
    own = [lot for lot in lots.rows if lot.position == hospital]
    left = on_hand - np.cumsum([lot.quantity for lot in own])
    state = "below one dose" if lots.lasting[hospital] else "empty"
    arrival = lots.today + timedelta(ceil(lots.medicine.lead_time))
    return (
        f"The shelf at {name} will be {state} when lots expire on {own[np.argmax(left < dose)].expiry}, "
        f"and an order placed today comes only on {arrival}."
    )


def _orders(units: int) -> str:
    return f"It has {count(units, 'unit')} on order, but not yet delivered." if units else ""


def _lenders(lots: Lots, borrower: int, dose: int) -> list[int]:
    """Return the hospitals best placed to lend.

    Those that could lend a dose and keep one come first, and among them the nearest. Hospitals with less than
    a dose to lend are listed only if none has a whole one.
    """
    links = lots.network.links
    costs = links.into(borrower)
    distances = (
        links.distances.inbound[borrower] if lots.medicine.reach is not None and links.distances else costs
    )
    free = lots.lendable
    would_lack = (lots.lasting < 2 * dose) & ~lots.network.is_store
    order = np.lexsort((-free, distances, would_lack, free < dose))
    order = order[(free[order] > 0) & (costs[order] < np.inf) & (order != borrower)]
    whole = order[free[order] >= dose]
    return (whole if len(whole) else order)[:MOST_LENDERS].tolist()


def _help(lots: Lots, lenders: list[int]) -> str:
    if not lenders:
        return "No other hospital could lend any."
    return (
        f"Who could lend: {', '.join(f'{lots.names[each]} has {lots.lendable[each]:,}' for each in lenders)}."
    )
