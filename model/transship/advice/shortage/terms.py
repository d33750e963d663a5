"""The terms of one shortage: how far to look ahead, each hospital's floor, and what a patient outweighs."""

from typing import NamedTuple

import numpy as np

from transship import limits
from transship.advice.lots import Lots
from transship.errors import InputError, said_of
from transship.pharmacy.pars import GIVEN

# Makers' dates slip. Among anti-infectives the median was 17 days, and an exponential slip with that median
# has this mean.
SLIP_DAYS = 25
# Where a patient has no stated cost, these two weigh shipping and expiry against patients.
PATIENTS_A_SHIPMENT = 0.005  # a typical shipment must spare so many
PATIENTS_A_DOSE = 0.25  # the money lost when a dose expires counts as so many
_LEAST_FARE = 1e-9  # in patients, so that free shipping still makes no needless move


class Terms(NamedTuple):
    """Days count from today, and costs are in patients."""

    last_day: float  # on which a delivery is expected at last
    days_ahead: float  # to the next round, or to that delivery if it is sooner
    floors: np.ndarray
    fares: np.ndarray  # [receiver, sender]; infinite where no routine move may go
    handling: float  # for each unit
    expiry: float  # of one unit, besides the patient who may later lack it


def terms_of(lots: Lots, every: float) -> Terms:
    _check_size(lots)
    medicine = lots.medicine
    last_day = lots.days_without_supply + SLIP_DAYS
    costs = lots.network.routine_costs
    if medicine.shortage_cost:
        per_money = 1 / medicine.shortage_cost
        fares = costs * per_money + _LEAST_FARE
        expiry = medicine.expiry_loss * per_money
    else:
        cheapest = costs.min(axis=1)
        typical = np.median(cheapest[cheapest < np.inf]) if (cheapest < np.inf).any() else 0
        typical += medicine.handling * medicine.mean_dose
        per_money = PATIENTS_A_SHIPMENT / (typical or 1)
        fares = costs * per_money + (_LEAST_FARE if typical else PATIENTS_A_SHIPMENT)
        expiry = PATIENTS_A_DOSE / medicine.mean_dose * medicine.expiry_loss / medicine.price
    return Terms(
        last_day, min(every, last_day), floors_of(lots), fares, medicine.handling * per_money, expiry
    )


def floors_of(lots: Lots) -> np.ndarray:
    """Return the units that each hospital keeps, as far as the stock goes.

    That is the medicine's least level, or else one least dose, wherever it is stocked. A floor that is stated
    for one hospital wins. So does a level, if levels are given for only a few of the hospitals; a fuller
    table is taken to hold the usual pars.
    """
    pars = lots.pars
    least = lots.medicine.least_level
    stocks = lots.keeps_for_patients
    floors = np.where(stocks, min(lots.medicine.dose_shares) if least is None else least, 0)
    is_given = stocks & (pars.source == GIVEN)
    if 2 * is_given.sum() <= stocks.sum():
        floors = np.where(is_given, pars.level, floors)
    floors = np.where(pars.is_run_down, np.minimum(floors, pars.level), floors)
    floors[list(lots.own_floors)] = list(lots.own_floors.values())
    return floors * (pars.level > 0)


def _check_size(lots: Lots) -> None:
    fault = ""
    if len(lots.network) > limits.HOSPITALS_IN_A_SHORTAGE:
        fault = f"A shortage is planned for up to {limits.HOSPITALS_IN_A_SHORTAGE:,} hospitals. Use --where."
    elif lots.pars.on_hand.max() > limits.UNITS_IN_A_SHORTAGE:
        fault = (
            f"{lots.names[lots.pars.on_hand.argmax()]} holds over {limits.UNITS_IN_A_SHORTAGE} units, which "
            "is the limit in a shortage. Count a pack as one unit."
        )
    if fault:
        raise InputError(said_of(lots.item, fault))
