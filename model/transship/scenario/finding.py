"""Look up where a lot or a medicine is, in all of a stock list."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np
import pandas as pd

from transship.errors import InputError, said_of
from transship.files.tables.index import UNKNOWN, Index
from transship.history.schema import NOT_DONE, REFUSED
from transship.options import Advising, Finding
from transship.pharmacy.network import Network
from transship.pharmacy.reach import nearness_to
from transship.pharmacy.recalls import RECALL, spelt
from transship.pharmacy.records import rows_in
from transship.scenario.briefing import history_in
from transship.scenario.inputs import Inputs
from transship.scenario.settings import Settings
from transship.wording import count, labels

USABLE = "usable"
FOUND_COLUMNS = ["item", "hospital", "lot", "expiry", "quantity", "product", "status", "recalled"]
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
    knows_distances: bool
    shipped: list[str]  # a sentence for each line of the last round that moves a recalled or a sought lot

    def sentences(self) -> Iterator[str]:
        """Yield how much was found, and who could lend a dose of each medicine."""
        units = count(self.lots["quantity"].sum(), "unit")
        yield f"That is {units} at {count(self.lots['hospital'].nunique(), 'hospital')}."
        yield from self.shipped
        near = self.names.get(self.near or "")
        for item, dose, hospital, held in self.whole_doses.itertuples(index=False):
            what = f"a whole dose of {count(dose, 'unit')}" if dose else "any (the dose is not known)"
            said = f"No other hospital could lend {near} {what}."
            if hospital:
                best = "The nearest" if self.knows_distances else "No distances are known. The one with most"
                said = f"{best} that could lend {near} {what} is {self.names[hospital]}, with {held:,}."
            yield said_of(item, said)


def find(text: str, settings: Settings) -> Found:
    _check(text)
    return Stock(Inputs(settings)).search(text, settings.group(Finding).near)


def _check(text: str) -> None:
    if not any(map(str.isalnum, text)):
        raise InputError("Say what to find: a lot's number, or part of a medicine's name.")


class Stock:
    """All the lots of a stock list, read once for any number of searches."""

    def __init__(self, inputs: Inputs) -> None:
        settings = inputs.settings
        if not settings.group(Advising).stock_list:
            raise InputError("find needs the lots on hand: add --stock-list FILE.")
        if "costs" not in settings.values:
            settings.values.setdefault("cost_fixed", 0)
        inputs.needs_demand = False
        inputs.check(needs_medicine=False)
        self._inputs = inputs
        self._lots = _with_status(inputs.whole_stock(), pd.Timestamp(inputs.today))

    def search(self, text: str, near: str | None) -> Found:
        _check(text)
        inputs = self._inputs
        network = inputs.network
        near = _hospital(near, network)
        stock = _nearest_first(self._lots, network, near)
        is_lot = _matches(stock["lot"], text)
        is_medicine = (
            _matches(stock["item"], text) | _matches(stock["product"], text) | _matches(stock["code"], text)
        )
        lots = stock[is_lot | is_medicine]
        may_lend = (stock["status"] == USABLE) & (stock["hospital"] != near) & (stock["distance"] < np.inf)
        lendable = stock[may_lend & stock["item"].isin(lots["item"])]
        doses = [
            _nearest_dose(lendable, item, inputs.least_dose(item)) for item in lots["item"].unique() if near
        ]
        return Found(
            lots=lots[FOUND_COLUMNS].reset_index(drop=True),
            whole_doses=pd.DataFrame(doses, columns=DOSE_COLUMNS, dtype=object),
            is_by_lot=bool(is_lot.any()),
            suggestions=[] if len(lots) else nearest_names(text, {*stock["item"], *stock["lot"]}),
            names=labels(network.ids, network.hospitals["name"]),
            near=near,
            warnings=inputs.warnings,
            knows_distances=stock["distance"][stock["hospital"] != near].nunique() > 1 or len(network) < 3,
            shipped=[*self._shipped(stock[is_lot | (is_medicine & stock["recalled"])])],
        )

    def _shipped(self, lots: pd.DataFrame) -> Iterator[str]:
        """Say where the last round sends these lots, since its pick lists may have been acted on."""
        history = history_in(self._inputs.settings.group(Advising).history) if len(lots) else None
        if not history:
            return
        wanted = set(rows_in(lots, "lot", "expiry"))
        lines = history.lines[history.lines["today"] == history.rounds["today"].iloc[-1]]
        for line in lines[~lines["status"].isin([NOT_DONE, REFUSED])].to_dict("records"):
            if (line["lot"], line["expiry"]) in wanted:
                sender, receiver = history.names[line["from"]], history.names[line["to"]]
                units = f"{count(line['units'], 'unit')} of lot {line['lot']}"
                yield (
                    f"The round of {line['today']} sends {units} from {sender} to {receiver}, so they may be "
                    "at either, or on their way. If it is recalled, tell both, and any store between them: "
                    "their pick lists do not say so."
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
        status=status,
        recalled=stock["hold"] == RECALL,
        expiry=stock["expiry"].dt.strftime("%Y-%m-%d"),
        item=stock["item"].astype(str),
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


def nearest_names(text: str, known: Iterable[str]) -> list[str]:
    """Return the names that are most like the text, or that have a word which is."""
    wanted = text.casefold()
    spellings = defaultdict[str, list[str]](list)
    for name in sorted(filter(None, known)):
        for spelling in dict.fromkeys([name.casefold(), *re.findall(r"\w+", name.casefold())]):
            spellings[spelling].append(name)
    near = get_close_matches(wanted, spellings, MOST_SUGGESTED, cutoff=0.6)
    return list(dict.fromkeys(name for each in near for name in spellings[each]))[:MOST_SUGGESTED]
