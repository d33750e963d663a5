"""A pharmacy's own records, once they are understood, and the advice drawn from them."""

from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from transship.doses import FROM_LOG
from transship.errors import InputError
from transship.options import Medicine
from transship.wording import count, listing

LOT_COLUMNS = ["item", "hospital", "lot", "expiry", "quantity"]
STOCKING_COLUMNS = ["level", "on_order", "price"]  # which a stock list may have besides
LOT_MARKS = ["odd_in", "code", "storage"]  # likewise, and which go with a lot on its lines of advice

SHELF_COLUMNS = [
    *("item", "hospital", "level", "on_hand", "on_order", "after"),
    *("ordered", "order_cost", "level_from"),
]

ROUND_COLUMNS = [
    *("item", "from", "to", "lot", "expiry", "units", "kind", "move"),
    *("gain", "shipping", "refund", "order_first", "send_in_days", "handling"),
    *("saving", "chance_here", "chance_there"),
]


class Item(NamedTuple):
    """One of several medicines. ``stock`` is its level at every hospital, if it has its own."""

    name: str
    medicine: Medicine
    stock: int | str | None = None
    per_unit: float | None = None  # how much of a log's quantity is one unit


class Patients(NamedTuple):
    """One hospital's, in order."""

    days: np.ndarray
    doses: np.ndarray


@dataclass(frozen=True)
class FileRead:
    """How one log, stock list or table of medicines was understood."""

    origin: str
    role: str
    columns: dict[str, str]  # the header used for each field
    not_read: list[str]  # the other headers, if they may be shown
    rows: int
    left_out: dict[str, int]  # rows, by reason
    notes: list[str]
    warnings: list[str]  # guesses that could change advice
    period: str | None = None

    def sentences(self) -> list[str]:
        used = ", ".join(f"{name} = '{header}'" for name, header in self.columns.items())
        sentences = [f"Columns used: {used}."]
        if self.not_read:
            sentences.append(f"Columns not read: {listing(self.not_read, 30)}.")
        sentences.append(f"Rows used: {self.rows - sum(self.left_out.values()):,} of {self.rows:,}.")
        sentences += [f"Left out: {count(rows, 'row')}, being {why}." for why, rows in self.left_out.items()]
        if self.period:
            sentences.append(f"Period: {self.period}.")
        return sentences + self.notes


def period_text(start: datetime, days: float) -> str:
    return f"from {start:%Y-%m-%d} to {start + timedelta(days - 1):%Y-%m-%d} ({days:,.0f} days)"


@dataclass(frozen=True, eq=False)
class DemandLog:
    """Dispensing over ``days`` days from ``start``.

    ``records`` has hospital (a position in ``ids``), day (since the start), quantity and item. A record
    that is the total of a month or more has those days as its span, and any other has a span of 0.
    """

    ids: list[str]
    start: datetime
    days: float
    records: pd.DataFrame
    warnings: tuple[str, ...] = ()
    read: tuple[FileRead, ...] = ()
    periods: np.ndarray | None = (
        None  # by hospital, its first day and the day after its last, if any has its own
    )

    def shares(self) -> np.ndarray:
        """The share of the log's days that each hospital's records cover."""
        return np.ones(len(self.ids)) if self.periods is None else np.diff(self.periods)[:, 0] / self.days

    @property
    def period(self) -> str:
        return period_text(self.start, self.days)

    @property
    def holds_totals(self) -> bool:
        return "span" in self.records and bool(self.records["span"].any())

    def of(self, item: str) -> "DemandLog":
        return replace(self, records=self.records[self.records["item"] == item], warnings=(), read=())

    def split(self, day: date) -> "tuple[DemandLog, DemandLog]":
        """The records before this day, and those from it on."""
        cut = (day - self.start.date()).days
        if not 0 < cut < self.days:
            raise InputError(f"--replay-from is {day}, but must be within the log, which runs {self.period}.")
        records = self.records
        earlier = records["day"] < cut
        if self.holds_totals and (earlier & (records["day"] + records["span"] > cut)).any():
            raise InputError("The log holds totals, so --replay-from must be the first day of their period.")
        periods = None if self.periods is None else self.periods.clip(0, cut)
        later = records[~earlier].assign(day=records["day"][~earlier] - cut)
        return (
            DemandLog(self.ids, self.start, cut, records[earlier], periods=periods),
            DemandLog(self.ids, self.start + timedelta(cut), self.days - cut, later),
        )

    def units(self) -> np.ndarray:
        """Units used at each hospital, net of returns."""
        return np.maximum(np.bincount(self.records["hospital"], self.records["quantity"], len(self.ids)), 0)

    def patients(self) -> list[Patients]:
        """Each hospital's, taking a record for a patient. A return cancels the latest use before it, and a
        total is spread evenly over its span, one unit at a time."""
        patients = [Patients(np.empty(0), np.empty(0, int))] * len(self.ids)
        in_order = self.records.sort_values(["day", "quantity"], ascending=[True, False])
        for hospital, records in in_order.groupby("hospital"):
            so_far = np.maximum(np.rint(records["quantity"].cumsum().to_numpy()), 0)
            kept = np.minimum.accumulate(so_far[::-1])[::-1].astype(int)
            units = np.diff(kept, prepend=0)
            days = records["day"].to_numpy()
            if self.holds_totals:
                nth = np.arange(kept[-1]) - np.repeat(kept - units, units)
                gap = np.repeat(records["span"].to_numpy() / np.maximum(units, 1), units)
                days = np.sort(np.repeat(days, units) + (nth + 0.5) * gap)
                units = np.ones(len(days), int)
            patients[hospital] = Patients(days[units > 0], units[units > 0])
        return patients

    def demand_days(self) -> list[np.ndarray]:
        """The day of each unit's use at each hospital."""
        return [np.repeat(days, doses) for days, doses in self.patients()]

    def dosing(self, medicine: Medicine) -> Medicine:
        """The medicine, with these records' doses if it asks for them."""
        if medicine.dose != FROM_LOG:
            return medicine
        if self.holds_totals:
            raise InputError(
                "The log holds totals, which show no doses. Give them, as in --dose 4=0.25,6=0.75."
            )
        doses, patients = np.unique(
            np.concatenate([each.doses for each in self.patients()]), return_counts=True
        )
        shares = dict(zip(doses.tolist(), (patients / patients.sum()).tolist(), strict=True))
        return Medicine.among(medicine.model_dump() | {"dose": shares or 1})


@dataclass(frozen=True, eq=False)
class Advice:
    """What to do on one day. docs/advice.md describes the tables, in which hospitals go by id.

    Args:
        today: The day.
        policy: The policy that was followed.
        sites: The hospitals.
        now: An order or a transfer for each unit that a hospital lacks.
        next_use: What each hospital should do if it uses a unit.
        at_risk: Each lot's chance of expiring where it is.
        expired: The lots dated before today.
        notes: What deserves a second look.
        held: The lots that are recalled, quarantined or held, and so neither count nor move.
        warnings: The guesses made in reading the files that could change this advice.
        round: In a round, a row for each lot that travels.
        every: The days until the next round; None if this is not one.
        currency: The sign or code to show with money.
        shelves: Each hospital's level, and its units before and after.
    """

    today: date
    policy: str
    sites: pd.DataFrame
    now: pd.DataFrame
    next_use: pd.DataFrame
    at_risk: pd.DataFrame
    expired: pd.DataFrame
    notes: list[str]
    held: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=LOT_COLUMNS))
    warnings: list[str] = field(default_factory=list)
    round: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=ROUND_COLUMNS))
    every: float | None = None
    currency: str | None = None
    shelves: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=SHELF_COLUMNS))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An earlier release's pickle lacks the later fields."""
        self.__init__(**state)  # type: ignore[misc]
        for table in (self.round, self.now):
            for column in ("handling", "saving", "chance_here", "chance_there"):
                if column not in table:
                    table[column] = np.nan

    @property
    def order_cost(self) -> float:
        """What all the new units cost: those that fill gaps, and those that replace what is sent."""
        return float(self.shelves["order_cost"].sum())

    @property
    def saving(self) -> float:
        """The expiries that today's moves should avoid, in money, less their shipping and handling."""
        return float(self.round["saving"].sum() + self.now["saving"].sum())

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables, by name."""
        names = ["round"] if self.every else []
        names += ["now", "next_use", "at_risk", "expired", "held", "shelves"]
        return {name: getattr(self, name) for name in names}

    @classmethod
    def combined(cls, parts: "list[Advice]") -> "Advice":
        """The ``parts``, one for each medicine, as one advice with today's moves grouped by route."""
        first = parts[0]
        tables = {}
        for name, table in first.tables.items():
            filled = [part.tables[name] for part in parts if len(part.tables[name])]
            tables[name] = pd.concat(filled or [table], ignore_index=True)
        tables["now"] = tables["now"].sort_values(["donor", "hospital"], kind="stable", ignore_index=True)
        tables["at_risk"] = tables["at_risk"].sort_values(
            "money_at_stake", ascending=False, kind="stable", ignore_index=True
        )
        if first.every:
            tables["round"] = tables["round"].sort_values("move", kind="stable", ignore_index=True)
        return cls(
            first.today,
            first.policy,
            first.sites,
            notes=[note for part in parts for note in part.notes],
            warnings=list(dict.fromkeys(warning for part in parts for warning in part.warnings)),
            every=first.every,
            currency=first.currency,
            **tables,
        )
