"""Each hospital's level, or *par*, for one medicine, and where it came from. `pars_for` has the rule."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from transship import limits
from transship.options import HELD, Medicine
from transship.pharmacy import reach
from transship.pharmacy.network import Network
from transship.wording import listing, money

GIVEN = "levels"
LISTED = "stock list"
STATED = "stated"
GUESS = "guess"
REMEMBERED = "history"
NOT_STOCKED = "not stocked"
RUN_DOWN = "run down"
_IN_WORDS = {
    GIVEN: "from the table of levels",
    LISTED: "from the stock list",
    STATED: "as stated for the medicine or the hospital",
    REMEMBERED: "as in the last round, since none is stated now",
    HELD: "from what is on hand and on order, since none is stated",
    GUESS: "guessed to be 2, since none is stated",
    NOT_STOCKED: "0 where a hospital does not stock the medicine",
    RUN_DOWN: "lowered where use is stated to stop",
}


class Remembered(NamedTuple):
    """A shelf's level in the last round, and the surplus that the round left on it."""

    level: int
    surplus: int


@dataclass(frozen=True, eq=False)
class Pars:
    """One medicine's levels and stock, as arrays by hospital. A level of 0 means that it is not stocked."""

    level: np.ndarray
    source: np.ndarray
    level_was: np.ndarray  # in the stock list, or else in the last round; NaN if neither says
    on_hand: np.ndarray  # usable units
    unusable: np.ndarray  # expired or held
    on_order: np.ndarray
    is_listed: np.ndarray  # it has a row in the stock list, or there is no list
    has_use: np.ndarray  # the log has a use, or with no log, the demand is above 0

    @property
    def is_run_down(self) -> np.ndarray:
        return self.source == RUN_DOWN

    def applied_to(self, network: Network) -> Network:
        """Return the network with these levels, capped at the most that can be valued.

        Advice still uses the whole level, which it takes from here. A shelf that is being run down is
        never refilled and soon has no patients, so the network gives it neither stock nor demand.
        """
        stays = ~self.is_run_down
        other = network.replace(
            stock=stays * np.minimum(self.level, limits.STOCK), demand_per_day=stays * network.demand_per_day
        )
        other.notes.append(origin_of(self.source))
        return other

    def columns(self, network: Network, item: str) -> dict[str, Any]:
        return {
            "item": item,
            "hospital": network.ids,
            "level": self.level,
            "on_hand": self.on_hand,
            "on_order": self.on_order,
            "level_from": self.source,
        }

    def table(self, network: Network, item: str) -> pd.DataFrame:
        return pd.DataFrame(self.columns(network, item))


def pars_for(
    network: Network,
    has_use: np.ndarray,
    given: Mapping[str, int],
    lots: pd.DataFrame | None,
    list_has_levels: bool,
    today: date,
    remembered: Mapping[str, Remembered] | None = None,
) -> Pars:
    """Return each hospital's level, from the first source in ``rules`` below that gives one.

    ``given`` is a table of levels, by hospital id. ``lots`` is this medicine's rows of a stock list.
    ``list_has_levels`` says whether that list gives levels, even if only for other medicines.
    """
    listed = _totals(network, lots, today)
    own = np.array([given.get(id, np.nan) for id in network.ids], float)
    has_row = listed.rows > 0
    owned = listed.on_hand + listed.on_order
    says_who_stocks = lots is not None or bool(given)
    last, surplus = np.array([(remembered or {}).get(id, (-1, 0)) for id in network.ids]).T
    rules = [
        (~np.isnan(own), own, GIVEN),
        (~np.isnan(listed.level), listed.level, LISTED),
        (~has_row & list_has_levels & (last > 0), last, REMEMBERED),  # an export may leave out an empty shelf
        (~has_row & list_has_levels, 0, NOT_STOCKED),
        (~network.unstated, network.stock, STATED),
        (last >= np.maximum(owned - surplus, 1 - has_row), last, REMEMBERED),
        (last > 0, owned - surplus, HELD),
        (~has_row & ((~has_use & says_who_stocks) | network.is_store), 0, NOT_STOCKED),
        ((owned >= network.stock) | network.is_store, owned, HELD),
        (np.full(len(network), True), network.stock, GUESS),
    ]
    applies, levels, sources = zip(*rules, strict=True)
    return Pars(
        level=np.select(applies, levels).astype(int),
        source=np.select(applies, sources, ""),
        level_was=np.select(
            [~np.isnan(listed.level), last >= 0, ~has_row & list_has_levels], [listed.level, last, 0], np.nan
        ),
        on_hand=listed.on_hand,
        unusable=listed.unusable,
        on_order=listed.on_order,
        is_listed=has_row | (lots is None),
        has_use=has_use,
    )


def lists_levels(stock_list: pd.DataFrame) -> bool:
    """Return whether a stock list gives a level for any shelf."""
    return "level" in stock_list and bool(stock_list["level"].notna().any())


def with_stock(network: Network, stock: int | str) -> Network:
    """Return the network with one level for all, or for "held", with each level left to the stock list."""
    other = network.replace(stock=0 if stock == HELD else stock)
    other.unstated[:] = stock == HELD
    return other


class _Totals(NamedTuple):
    """A stock list's totals, by hospital."""

    rows: np.ndarray
    on_hand: np.ndarray
    unusable: np.ndarray
    on_order: np.ndarray
    level: np.ndarray  # NaN where the list gives none


def units_lasting(network: Network, lots: pd.DataFrame | None, until: date) -> np.ndarray:
    """Return each hospital's usable units that will not have expired before a day."""
    return _totals(network, lots, until).on_hand


def _totals(network: Network, lots: pd.DataFrame | None, today: date) -> _Totals:
    size = len(network)
    rows, on_hand, unusable_units, on_order = np.zeros((4, size), int)
    found = _Totals(rows, on_hand, unusable_units, on_order, level=np.full(size, np.nan))
    if lots is None:
        return found
    places = network.positions(lots["hospital"])
    units = lots["quantity"].to_numpy(int)
    unusable = lots["held"].to_numpy(bool) | (lots["expiry"].to_numpy() < np.datetime64(today))
    np.add.at(found.rows, places, 1)
    np.add.at(found.on_hand, places, units * ~unusable)
    np.add.at(found.unusable, places, units * unusable)
    if "on_order" in lots:
        np.maximum.at(found.on_order, places, lots["on_order"].fillna(0).to_numpy(int))
    if "level" in lots:
        np.fmax.at(found.level, places, lots["level"].to_numpy(float))
    return found


def origin_of(sources: "pd.Series | np.ndarray") -> str:
    """Return a sentence that says where these levels came from."""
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


def warnings_about_levels(pars: Pars, network: Network, medicine: Medicine) -> Iterator[str]:
    """Yield a warning for each kind of level that should be checked before anyone acts on it."""

    def names_at(where: np.ndarray) -> str:
        return listing([network.names[place] for place in np.flatnonzero(where)])

    least_dose = min(medicine.dose_shares)
    if names := names_at(
        (pars.level > 0) & (pars.level < least_dose) & ~pars.is_run_down & ~network.is_store
    ):
        yield f"The level at {names} is below the least dose, which is {least_dose} units."
    unseen = (pars.source == STATED) & (pars.level > 0) & ~pars.is_listed & ~pars.has_use
    if names := names_at(unseen):
        cost = money(medicine.price * pars.level[unseen].sum(), medicine.currency)
        yield (
            f"There is neither a row in the stock list nor a use at {names}, but a level is stated. "
            f"Ordering up to it costs {cost}. Where it is not stocked, give a level of 0."
        )
    if names := names_at((pars.source == REMEMBERED) & ~pars.is_listed):
        yield (
            f"The stock list has no row for it at {names}, which is taken to mean an empty shelf. "
            "If it is no longer stocked there, give a level of 0."
        )
    if medicine.reach is not None:
        is_near = reach.distances_of(network) <= reach.farthest(medicine.reach)
        if names := names_at((is_near @ pars.level == 0) & reach.needs_cover(network.demand_per_day)):
            yield f"No hospital that stocks it is within reach of {names}."
    elif names := names_at((pars.level == 0) & pars.has_use & np.isin(pars.source, [NOT_STOCKED, HELD])):
        yield (
            f"It is used at {names}, but the stock list shows none there, so none is sent or ordered. "
            "If that is an empty shelf, give its level."
        )
    if names := names_at((pars.level == 0) & (pars.on_hand > 0) & (pars.source == LISTED)):
        yield f"The stock list gives a level of 0 at {names}, so what is there may be sent away for good."
    if names := names_at((pars.source == HELD) & (pars.unusable > pars.on_order)):
        yield (
            f"The level at {names} is taken from what is usable, so nothing replaces the expired or held "
            "units there. If something should, give the level."
        )
    if names := names_at(pars.level > limits.STOCK):
        yield (
            f"The level at {names} is over {limits.STOCK}, the most that can be simulated or valued. "
            "Figures take it to be that, but the advice keeps to the whole level."
        )
