"""The part of a medicine's advice that holds whatever moves: its risks, alerts, cover and notes."""

from typing import Any

import pandas as pd

from transship.advice.alerts import alerts_of
from transship.advice.cover import cover_of, system_cover_of
from transship.advice.lots import Lots
from transship.advice.on_need import Row
from transship.errors import said_of
from transship.forecast.describing import tables_of
from transship.pharmacy.network import Network
from transship.pharmacy.records import Advice, table_of

MONTH = 30  # the days ahead that advice on need looks


def as_it_stands(lots: Lots, policy: str, every: float) -> Advice:
    """Return a medicine's advice, as yet with no order and no move."""
    of_use: dict[str, Any] = tables_of(lots.forecast, lots.network, lots.item)
    advice = Advice(
        today=lots.today,
        policy=policy,
        every=every or None,
        sites=_sites(lots.network),
        now=table_of([], Row._fields),
        next_use=table_of([], Row._fields),
        at_risk=lots.at_risk,
        expired=lots.expired,
        notes=[said_of(lots.item, note) for note in lots.notes()],
        alerts=alerts_of(lots),
        held=lots.held,
        staying=lots.staying,
        currency=lots.medicine.currency,
        cover=cover_of(lots, lots.days_left, every or MONTH),
        system_cover=system_cover_of(lots),
        **of_use,
    )
    return advice.with_guesses(lots.warnings)


def _sites(network: Network) -> pd.DataFrame:
    return (
        network.hospitals.assign(is_store=network.is_store) if network.is_store.any() else network.hospitals
    )
