"""Validate a stock list that a program built as a DataFrame, or changed after it was read."""

from datetime import date

import pandas as pd

from transship import limits
from transship.errors import InputError
from transship.files.reading.records.statuses import kind_of
from transship.pharmacy.network import Network
from transship.pharmacy.recalls import LOCAL, RECALL, UNEXPLAINED
from transship.pharmacy.records import LOT_MARKS, LOT_REASONS
from transship.wording import listing

_NEEDED = ("hospital", "expiry")


def checked_stock_list(lots: pd.DataFrame, network: Network) -> pd.DataFrame:
    """Validate one medicine's lots, and return them in the form that `load_stock_list` gives."""
    if not isinstance(lots, pd.DataFrame) or not {*_NEEDED} <= {*lots.columns}:
        raise InputError("A stock list is a DataFrame with a hospital and an expiry. See load_stock_list.")
    usual = {
        "lot": [f"row {label}" for label in lots.index],
        "quantity": 1,
        "item": "",
        "held": False,
        "counts_as": float("nan"),
    }
    usual |= dict.fromkeys(LOT_MARKS + LOT_REASONS, "")
    lots = lots.assign(**{name: value for name, value in usual.items() if name not in lots})
    lots = lots.assign(**{name: lots[name].fillna("").astype(str) for name in LOT_MARKS + LOT_REASONS})
    if lots["item"].nunique() > 1:
        raise InputError("The stock list holds several medicines. Advise on one at a time.")
    unknown = sorted({str(each) for each in lots["hospital"] if each not in network.position})
    if unknown:
        raise InputError(f"The stock list names {listing(unknown)}, which is no id in the network.")
    counts = {name: _counts(lots, name) for name in ("quantity", "level", "on_order") if name in lots}
    lots = lots.assign(
        **counts, held=lots["held"].eq(True), lot=lots["lot"].astype(str), expiry=_days(lots["expiry"])
    )
    if "received" in lots:
        lots["received"] = _days(lots["received"])
    if (
        lots["quantity"].isna().any()
        or (lots["expiry"].isna() & (lots["quantity"] > 0) & ~lots["held"]).any()
    ):
        raise InputError("Each lot of the stock list needs a quantity and an expiry.")
    for name in counts.keys() - {"quantity"}:
        if (lots.groupby("hospital")[name].nunique() > 1).any():
            raise InputError(
                f"The stock list's {name} is a whole shelf's. Repeat it on each of a hospital's rows."
            )
    return _with_reasons(lots.astype({"quantity": int}))


def _with_reasons(lots: pd.DataFrame) -> pd.DataFrame:
    """Give each held row a kind of hold and a reason. A hold with no reason applies to that row alone."""
    kinds = [
        hold if hold in (RECALL, UNEXPLAINED, LOCAL) else kind_of(reason) if reason else LOCAL
        for hold, reason in zip(lots["hold"], lots["reason"], strict=True)
    ]
    lots = lots.assign(hold=kinds, reason=lots["reason"].replace("", "Held"))
    lots.loc[~lots["held"], ["hold", "reason"]] = ""
    return lots


def _counts(lots: pd.DataFrame, name: str) -> pd.Series:
    counts = pd.to_numeric(lots[name], errors="coerce").astype(float)
    if not (counts.isin(range(limits.UNITS_ON_A_SHELF + 1)) | lots[name].isna()).all():
        raise InputError(
            f"The stock list's {name} must be whole numbers from 0 to {limits.UNITS_ON_A_SHELF:,}."
        )
    return counts


def _days(expiries: pd.Series) -> pd.Series:
    """Convert a column to dates. Text must be a full ISO date, or 2027-06 would mean the first of June."""

    def day(expiry: object) -> date | None:
        try:
            known = date.fromisoformat(expiry) if isinstance(expiry, str) else expiry
        except ValueError:
            known = expiry
        if pd.isna(known):
            return None
        if not isinstance(known, date):
            raise InputError(f"The expiry {expiry!r} is not a date. Read such a list with load_stock_list.")
        return date(known.year, known.month, known.day)

    return pd.to_datetime(pd.Series([*map(day, expiries)], expiries.index, dtype=object))
