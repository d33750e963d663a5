"""Look up where a lot or a medicine is, in all of a stock list."""

from difflib import get_close_matches
from typing import NamedTuple

import numpy as np
import pandas as pd

from transship.errors import InputError
from transship.files.tables.index import UNKNOWN, Index
from transship.options import Advising, Finding
from transship.pharmacy.network import Network
from transship.pharmacy.reach import nearness_to
from transship.pharmacy.recalls import spelt
from transship.scenario.inputs import Inputs
from transship.scenario.settings import Settings
from transship.wording import labels

USABLE = "usable"
FOUND_COLUMNS = ["item", "hospital", "lot", "expiry", "quantity", "product", "status"]
DOSE_COLUMNS = ["item", "dose", "hospital", "quantity"]
MOST_SUGGESTED = 5


class Found(NamedTuple):
    lots: pd.DataFrame  # the nearest first, and then the oldest
    whole_doses: pd.DataFrame  # for each medicine, the nearest other hospital that could lend its least dose
    is_by_lot: bool  # whether the text is a lot's number
    suggestions: list[str]  # if nothing was found
    names: dict[str, str]  # the hospitals', by id
    near: str | None
    warnings: list[str]


def find(text: str, settings: Settings) -> Found:
    if not any(map(str.isalnum, text)):
        raise InputError("Say what to find: a lot's number, or part of a medicine's name.")
    if not settings.group(Advising).stock_list:
        raise InputError("find needs the lots on hand: add --stock-list FILE.")
    if "costs" not in settings.values:
        settings.values.setdefault("cost_fixed", 0)
    inputs = Inputs(settings)
    inputs.needs_demand = False
    inputs.check(needs_medicine=False)
    network = inputs.network
    near = _hospital(settings.group(Finding).near, network)
    stock = _nearest_first(_with_status(inputs.whole_stock(), pd.Timestamp(inputs.today)), network, near)
    is_lot = _matches(stock["lot"], text)
    lots = stock[
        is_lot
        | _matches(stock["item"], text)
        | _matches(stock["product"], text)
        | _matches(stock["code"], text)
    ]
    lendable = stock[(stock["status"] == USABLE) & (stock["hospital"] != near) & (stock["distance"] < np.inf)]
    doses = [_nearest_dose(lendable, item, inputs.least_dose(item)) for item in lots["item"].unique() if near]
    return Found(
        lots=lots[FOUND_COLUMNS].reset_index(drop=True),
        whole_doses=pd.DataFrame(doses, columns=DOSE_COLUMNS, dtype=object),
        is_by_lot=bool(is_lot.any()),
        suggestions=[] if len(lots) else _suggestions(text, [*stock["item"], *stock["lot"]]),
        names=labels(network.ids, network.hospitals["name"]),
        near=near,
        warnings=inputs.warnings,
    )


def _hospital(name: str | None, network: Network) -> str | None:
    if name is None:
        return None
    hospitals = Index(network.ids, network.hospitals["name"].tolist())
    if hospitals.place(name) == UNKNOWN:
        raise InputError(f"--near: the hospital {hospitals.complaint(name)}")
    return network.ids[hospitals.place(name)]


def _with_status(stock: pd.DataFrame, today: pd.Timestamp) -> pd.DataFrame:
    stock = stock[stock["quantity"] > 0]
    status = np.select(
        [stock["held"].astype(bool), stock["expiry"] < today, stock["stays"] != ""],
        ["held: " + stock["reason"], "expired", "stays: " + stock["stays"]],
        USABLE,
    )
    return stock.assign(
        status=status, expiry=stock["expiry"].dt.strftime("%Y-%m-%d"), item=stock["item"].astype(str)
    )


def _nearest_first(stock: pd.DataFrame, network: Network, near: str | None) -> pd.DataFrame:
    """Sort by distance, or by the cost of shipping where no distance is known."""
    distances = np.zeros(len(network))
    if near:
        place = network.position[near]
        distances = nearness_to(network, place)
        distances[place] = -1
    places = stock["hospital"].map(network.position).to_numpy(int)
    return stock.assign(distance=distances[places], place=places).sort_values(
        ["distance", "place", "item", "expiry"]
    )


def _matches(values: pd.Series, text: str) -> pd.Series:
    """Return which values hold the text, whatever their case and punctuation. Zeros may lead either."""
    exact = "".join(filter(str.isalnum, text.casefold()))
    holding = [
        value
        for value in values.dropna().unique()
        if value and (exact in "".join(filter(str.isalnum, value.casefold())) or spelt(value) == spelt(text))
    ]
    return values.isin(holding)


def _nearest_dose(lendable: pd.DataFrame, item: str, dose: int | None) -> tuple:
    """Return a row of ``whole_doses``. Among hospitals that are equally near, the fullest wins."""
    shelves = (
        lendable[lendable["item"] == item].groupby(["distance", "hospital"], as_index=False)["quantity"].sum()
    )
    enough = shelves[shelves["quantity"] >= (dose or 1)].sort_values(
        ["distance", "quantity"], ascending=[True, False]
    )
    if enough.empty:
        return item, dose, None, 0
    return item, dose, enough["hospital"].iloc[0], int(enough["quantity"].iloc[0])


def _suggestions(text: str, known: list[str]) -> list[str]:
    spellings = {name.casefold(): name for name in known if name}
    return [
        spellings[each] for each in get_close_matches(text.casefold(), spellings, MOST_SUGGESTED, cutoff=0.5)
    ]
