"""A case: one medicine, with all that advice or a study needs to know of it."""

from datetime import date, timedelta
from math import ceil
from typing import NamedTuple

import pandas as pd

from transship.forecast.prediction import Forecast
from transship.forecast.run_down import run_down, shortfalls
from transship.forecast.statements import contradictions, doubts_of_rises
from transship.options import Medicine
from transship.pharmacy.network import Network
from transship.pharmacy.pars import Pars, units_lasting, warnings_about_levels
from transship.pharmacy.price_and_shelf_life import adjust_to_stock_list
from transship.pharmacy.records import DemandLog


class Case(NamedTuple):
    """One medicine, on the network with that medicine's demand and stock levels."""

    item: str
    medicine: Medicine
    network: Network
    log: DemandLog | None
    pars: Pars
    lots: pd.DataFrame | None  # its rows of the stock list, if there is one
    forecast: Forecast | None = None  # without one, the network's demand is steady and known


def build_case(
    item: str,
    medicine: Medicine,
    network: Network,
    pars: Pars,
    lots: pd.DataFrame | None,
    today: date,
    log: DemandLog | None = None,
    forecast: Forecast | None = None,
) -> tuple[Case, list[str]]:
    """Return a medicine's case, and the warnings about its levels, price, shelf life and stated use.

    ``network`` must already have the medicine's demand, and its refused routes closed.
    """
    if log:
        medicine = log.dosing(medicine)
    medicine, listed_warnings = adjust_to_stock_list(medicine, lots, today)
    if forecast and forecast.statements:
        lasting = units_lasting(network, lots, today + timedelta(ceil(medicine.lead_time)))
        pars = run_down(pars, forecast, medicine, lasting)
        listed_warnings += [
            *shortfalls(pars, forecast, medicine, network.names),
            *contradictions(forecast, network.names),
            *doubts_of_rises(forecast, pars, medicine, network.names),
        ]
    network = pars.applied_to(network)
    warnings = [*warnings_about_levels(pars, network, medicine), *listed_warnings]
    return Case(item, medicine, network, log, pars, lots, forecast), warnings
