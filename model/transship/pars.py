"""Each hospital's level, or *par*, for one medicine, and where it came from. `pars_for` has the rule."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from transship import limits, reach
from transship.network import Network
from transship.options import HELD, Medicine
from transship.wording import labels, listing, money

GIVEN = "levels"
LISTED = "stock list"
STATED = "stated"
GUESS = "guess"
REMEMBERED = "history"
NOT_STOCKED = "not stocked"
_IN_WORDS = {
    GIVEN: "from the table of levels",
    LISTED: "from the stock list",
    STATED: "as stated for the medicine or the hospital",
    REMEMBERED: "as in the last round, since none is stated now",
    HELD: "from what is on hand and on order, since none is stated",
    GUESS: "guessed to be 2, since none is stated",
    NOT_STOCKED: "0 where a hospital does not stock the medicine",
}


class Remembered(NamedTuple):
    """A shelf in the last round."""

    level: int
    surplus: int  # that the plan left on it


@dataclass(frozen=True, eq=False)
class Pars:
    """By hospital. A level of 0 means that it does not stock the medicine."""

    level: np.ndarray
    source: np.ndarray
    on_hand: np.ndarray  # usable units
    unusable: np.ndarray  # expired or held
    on_order: np.ndarray
    is_listed: np.ndarray  # it has a row in the stock list, or there is no list
    has_use: np.ndarray  # logged, or else stated as a rate

    def applied_to(self, network: Network) -> Network:
        """No larger level than the limit can be valued, but advice keeps to the whole of it."""
        other = network.replace(stock=np.minimum(self.level, limits.STOCK))
        other.notes.append(origin_of(self.source))
        return other

    def table(self, network: Network, item: str) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "item": item,
                "hospital": network.ids,
                "level": self.level,
                "on_hand": self.on_hand,
                "on_order": self.on_order,
                "level_from": self.source,
            }
        )


def pars_for(
    network: Network,
    has_use: np.ndarray,
    given: Mapping[str, int],
    lots: pd.DataFrame | None,
    lists_levels: bool,
    today: date,
    remembered: Mapping[str, Remembered] | None = None,
) -> Pars:
    """A hospital's level is the first of these that there is.

    ``given`` is by id, from a table of levels. ``lots`` is this medicine's part of a stock list, and
    ``lists_levels`` says that the list gives levels, if only for other medicines.
    """
    listed = _totals(network, lots, today)
    own = np.array([given.get(id, np.nan) for id in network.ids], float)
    has_row = listed.rows > 0
    held = listed.on_hand + listed.on_order
    says_who_stocks = lots is not None or bool(given)
    last, surplus = np.array([(remembered or {}).get(id, (-1, 0)) for id in network.ids]).T
    in_turn = [
        (~np.isnan(own), own, GIVEN),
        (~np.isnan(listed.level), listed.level, LISTED),
        (~has_row & lists_levels & (last > 0), last, REMEMBERED),  # an export may leave out an empty shelf
        (~has_row & lists_levels, 0, NOT_STOCKED),
        (~network.unstated, network.stock, STATED),
        (last >= np.maximum(held - surplus, 1 - has_row), last, REMEMBERED),
        (last > 0, held - surplus, HELD),
        (~has_row & ~has_use & says_who_stocks, 0, NOT_STOCKED),
        (held >= network.stock, held, HELD),
        (np.full(len(network), True), network.stock, GUESS),
    ]
    applies, levels, sources = zip(*in_turn, strict=True)
    return Pars(
        level=np.select(applies, levels).astype(int),
        source=np.select(applies, sources, ""),
        on_hand=listed.on_hand,
        unusable=listed.unusable,
        on_order=listed.on_order,
        is_listed=has_row | (lots is None),
        has_use=has_use,
    )


def with_stock(network: Network, stock: int | str) -> Network:
    """With one level stated for all, or else with each to be what is held."""
    other = network.replace(stock=0 if stock == HELD else stock)
    other.unstated[:] = stock == HELD
    return other


class _Totals(NamedTuple):
    """A stock list's, by hospital."""

    rows: np.ndarray
    on_hand: np.ndarray
    unusable: np.ndarray
    on_order: np.ndarray
    level: np.ndarray  # NaN where it gives none


def _totals(network: Network, lots: pd.DataFrame | None, today: date) -> _Totals:
    size = len(network)
    rows, on_hand, held, on_order = np.zeros((4, size), int)
    found = _Totals(rows, on_hand, held, on_order, level=np.full(size, np.nan))
    if lots is None:
        return found
    places = lots["hospital"].map(network.position).to_numpy(int)
    units = lots["quantity"].to_numpy(int)
    unusable = (lots["held"] | (lots["expiry"] < pd.Timestamp(today))).to_numpy(bool)
    np.add.at(found.rows, places, 1)
    np.add.at(found.on_hand, places, units * ~unusable)
    np.add.at(found.unusable, places, units * unusable)
    if "on_order" in lots:
        np.maximum.at(found.on_order, places, lots["on_order"].fillna(0).to_numpy(int))
    if "level" in lots:
        np.fmax.at(found.level, places, lots["level"].to_numpy(float))
    return found


def origin_of(sources: "pd.Series | np.ndarray") -> str:
    """Where these levels came from, in a sentence."""
    shelves = Counter(sources)
    if not shelves:
        return ""
    if len(shelves) == 1:
        return f"Today's levels: {_IN_WORDS[next(iter(shelves))]}."
    parts = (
        f"{words} ({_shelves_in_words(shelves[each])})" for each, words in _IN_WORDS.items() if shelves[each]
    )
    return f"Today's levels: {'; '.join(parts)}."


def _shelves_in_words(number: int) -> str:
    return "1 shelf" if number == 1 else f"{number:,} shelves"


def doubts_of(pars: Pars, network: Network, medicine: Medicine) -> Iterator[str]:
    """Levels that deserve a second look before anyone acts on them."""

    def at(where: np.ndarray) -> str:
        if not where.any():
            return ""
        names = labels(network.ids, network.hospitals["name"])
        return listing([names[network.ids[place]] for place in np.flatnonzero(where)])

    least_dose = min(medicine.dose_shares)
    if names := at((pars.level > 0) & (pars.level < least_dose)):
        yield f"The level at {names} is below the least dose, which is {least_dose} units."
    unseen = (pars.source == STATED) & (pars.level > 0) & ~pars.is_listed & ~pars.has_use
    if names := at(unseen):
        cost = money(medicine.price * pars.level[unseen].sum(), medicine.currency)
        yield (
            f"There is neither a row in the stock list nor a use at {names}, but a level is stated. "
            f"Ordering up to it costs {cost}. Where it is not stocked, give a level of 0."
        )
    if names := at((pars.source == REMEMBERED) & ~pars.is_listed):
        yield (
            f"The stock list has no row for it at {names}, which is taken to mean an empty shelf. "
            "If it is no longer stocked there, give a level of 0."
        )
    if medicine.reach is not None:
        is_near = reach.distances_of(network) <= reach.farthest(medicine.reach)
        if names := at(is_near @ pars.level == 0):
            yield f"No hospital that stocks it is within reach of {names}."
    elif names := at((pars.level == 0) & pars.has_use & np.isin(pars.source, [NOT_STOCKED, HELD])):
        yield (
            f"It is used at {names}, but the stock list shows none there, so none is sent or ordered. "
            "If that is an empty shelf, give its level."
        )
    if names := at((pars.level == 0) & (pars.on_hand > 0) & (pars.source == LISTED)):
        yield f"The stock list gives a level of 0 at {names}, so what is there may be sent away for good."
    if names := at((pars.source == HELD) & (pars.unusable > pars.on_order)):
        yield (
            f"The level at {names} is taken from what is usable, so nothing replaces the expired or held "
            "units there. If something should, give the level."
        )
    if names := at(pars.level > limits.STOCK):
        yield (
            f"The level at {names} is over {limits.STOCK}, the most that can be simulated or valued. "
            "Figures take it to be that, but the advice keeps to the whole level."
        )


def listed_price(lots: pd.DataFrame) -> float | None:
    """The middle one of a stock list's prices for a medicine."""
    prices = lots["price"].dropna() if "price" in lots else ()
    return float(np.median(prices)) if len(prices) else None


def price_doubts(medicine: Medicine, listed: float | None) -> Iterator[str]:
    if 0 < medicine.handling < min(1, medicine.price / 1000):  # a spreadsheet keeps 2% as 0.02
        yield (
            f"Handling is taken to cost {medicine.handling:g} a unit, which is next to nothing. "
            f"If {100 * medicine.handling:g}% of the price is meant, give it as an amount or as text."
        )
    if listed and not listed / 2 <= medicine.price <= 2 * listed:
        typed, found = (
            money(f"{price:,.10g}", medicine.currency) for price in (medicine.price, round(listed, 2))
        )
        yield f"The price is given as {typed}, but the stock list has {found}. Are both for one unit?"
