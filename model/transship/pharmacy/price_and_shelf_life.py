"""What a stock list says of a whole medicine: its price, its shelf life, and whether it is controlled."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from transship.errors import Question
from transship.options import Medicine
from transship.wording import money

RECENT_DAYS = 90  # deliveries more than this before the last may be of another batch
NEAR_ENOUGH = 0.9  # this share of a stated shelf life is within the usual variation of deliveries


def listed_price(lots: pd.DataFrame) -> float | None:
    """Return the median price of a medicine's lots, or None if they have no price."""
    prices = lots["price"].dropna() if "price" in lots else ()
    return float(np.median(prices)) if len(prices) else None


def listed_life(lots: pd.DataFrame, today: date) -> float | None:
    """Return the median days that the latest deliveries had left on arrival, or None if that is unknown.

    The result is at least the days left today on any lot with no date of receipt, which may have come last.
    """
    if "received" not in lots:
        return None
    now = pd.Timestamp(today)
    known = lots[(lots["received"] <= now) & (lots["received"] < lots["expiry"])]
    if known.empty:
        return None
    recent = known[known["received"] >= known["received"].max() - pd.Timedelta(days=RECENT_DAYS)]
    usual = (recent["expiry"] - recent["received"]).dt.days.median()
    undated = lots["expiry"][lots["received"].isna()]
    return float(max([round(usual), *(undated.dropna() - now).dt.days]))


def adjust_to_stock_list(
    medicine: Medicine, lots: pd.DataFrame | None, today: date
) -> tuple[Medicine, list[str]]:
    """Return the medicine with the shelf life and control that its lots show, and the warnings."""
    if lots is None:
        return medicine, [*_price_warnings(medicine, None)]
    warnings = [*_price_warnings(medicine, listed_price(lots))]
    changes: dict[str, float] = {}
    if "controlled" in lots and lots["controlled"].any():
        changes["controlled"] = True
    life = listed_life(lots, today)
    if life and life < NEAR_ENOUGH * medicine.shelf_life:
        changes["shelf_life"] = max(life, medicine.lead_time)
        warnings.append(
            Question(
                f"The latest deliveries came with about {life:,.0f} days left, so a new unit is taken to "
                f"have that, and not the stated shelf life of {medicine.shelf_life:,g}.",
                "If the next will be fresher, give --column received= alone.",
                [("column", "stock:received=")],
            )
        )
    return medicine.model_copy(update=changes), warnings


def _price_warnings(medicine: Medicine, listed: float | None) -> Iterator[str]:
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
