"""A pharmacy's own records, once they are understood, and the advice drawn from them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import cache, cached_property
from math import ceil
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from transship.doses import FROM_LOG
from transship.errors import InputError
from transship.options import Medicine
from transship.wording import count, listing

LOT_COLUMNS = ["item", "hospital", "lot", "expiry", "quantity"]
# A stock list may also have these three groups of columns.
STOCKING_COLUMNS = ["level", "on_order", "price", "counts_as", "received"]
LOT_MARKS = ["odd_in", "product", "code", "storage"]  # these are copied to a lot's lines of advice
LOT_REASONS = ["hold", "reason", "stays"]  # the kind of hold, its reason, and why usable units stay
EXPIRED_COLUMNS = [*LOT_COLUMNS, "product", "packs"]
HELD_COLUMNS = [*EXPIRED_COLUMNS, "reason", "recalled"]
STAYING_COLUMNS = [*EXPIRED_COLUMNS, "reason"]

SHELF_COLUMNS = [
    *("item", "hospital", "level", "on_hand", "on_order", "after"),
    *("ordered", "order_cost", "level_from", "on_hand_after", "expiring"),
    *("level_was", "to_cancel", "served_by", "unit_sizes"),
]
ALERT_COLUMNS = ["item", "hospital", "on_hand", "on_order", "lender", "warning"]
COVER_COLUMNS = ["item", "hospital", "on_hand", "days_low", "days", "days_high", "short_patients"]
SYSTEM_COVER_COLUMNS = ["item", "on_hand", "days_low", "days", "days_high"]
SHORTAGE_COLUMNS = [
    *("item", "no_supply_until", "days_ahead", "short_patients", "short_patients_after"),
    *("expiries", "expiries_after", "cost_of_floors", "note"),
]
WRITTEN_OFF_COLUMNS = ["item", "hospital", "units", "value"]
BASELINE_COLUMNS = [
    "item",
    "days",
    "units",
    "value",
    "expected_units",
    "expected_value",
    "disagrees",
    "by_chance",
]
BY_MONTH_COLUMNS = ["item", "month", "used", "expected", "low", "high"]
CHANGE_COLUMNS = [
    "item",
    "hospital",
    "since",
    "kind",
    "is_stated",
    "before_per_year",
    "after_per_year",
    "note",
]

ROUND_COLUMNS = [
    *("item", "from", "to", "lot", "expiry", "units", "kind", "move"),
    *("gain", "shipping", "refund", "order_first", "send_in_days", "handling"),
    *("saving", "chance_here", "chance_there", "purpose", "product", "packs"),
    *("shipment", "ship_on", "after_moves", "rests_on", "patients", "reason"),
]
FILLS_A_GAP = "fills a gap"
CLOSES_A_SHELF = "empties a shelf that is closing"
SPREADS = "spreads what cannot be bought"

UNOBSERVED_COLUMNS = ["hospital", "item", "day", "span", "days", "cause"]
NO_STOCK = "no stock"
NO_RECORDS = "no records"


class Item(NamedTuple):
    """One of several medicines. ``stock`` is its level at every hospital, if it has its own."""

    name: str
    medicine: Medicine
    stock: int | str | None = None
    per_unit: float | None = None  # how much of a log's quantity is one unit


class Statement(NamedTuple):
    """A hospital's use of one medicine from a day on, as the user states it."""

    hospital: int  # its position in the network
    day: date
    per_year: float


class Patients(NamedTuple):
    """One hospital's patients in order: the day on which each comes, and the dose."""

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
    return f"from {start:%Y-%m-%d} to {start + timedelta(days - 1):%Y-%m-%d} ({count(round(days), 'day')})"


@dataclass(frozen=True, eq=False)
class DemandLog:
    """Dispensing over ``days`` days from ``start``.

    ``records`` has hospital (a position in ``ids``), day (since the start), quantity and item. A record
    that is the total of a month or more has those days as its span, and any other has a span of 0.

    ``unobserved`` lists the times that say nothing of demand: so many days within a span from a day, with
    their cause. Only a forecast leaves them out. ``waste`` has the write-offs, in the form of ``records``.
    """

    ids: list[str]
    start: datetime
    days: float
    records: pd.DataFrame
    warnings: tuple[str, ...] = ()
    read: tuple[FileRead, ...] = ()
    # Each hospital's first day and the day after its last, or None if all cover the whole log.
    periods: np.ndarray | None = None
    unobserved: pd.DataFrame | None = None
    waste: pd.DataFrame | None = None

    @property
    def own_periods(self) -> np.ndarray:
        """The ``periods``, with the whole log for every hospital if it has none."""
        return np.tile([0, self.days], (len(self.ids), 1)) if self.periods is None else self.periods

    def shares(self) -> np.ndarray:
        """Return the share of the log's days that each hospital's records cover."""
        return np.ones(len(self.ids)) if self.periods is None else np.diff(self.periods)[:, 0] / self.days

    @property
    def period(self) -> str:
        return period_text(self.start, self.days)

    @property
    def next_day(self) -> date:
        """The day after the log's last."""
        return self.start.date() + timedelta(ceil(self.days))

    @property
    def holds_totals(self) -> bool:
        return "span" in self.records and bool(self.records["span"].any())

    def check_is_for(self, ids: list[str]) -> None:
        """Raise `InputError` unless the log was read for these hospitals."""
        if self.ids != ids:
            raise InputError("The demand log was read for another network. Read it again with this one.")

    @cached_property
    def _rows_by_item(self) -> dict[Any, np.ndarray]:
        return self.records.groupby("item", observed=True).indices

    def of(self, item: str) -> "DemandLog":
        records = self.records.iloc[self._rows_by_item.get(item, [])]
        unobserved = None if self.unobserved is None else self.unobserved[self.unobserved["item"] == item]
        return replace(self, records=records, unobserved=unobserved, waste=None, warnings=(), read=())

    def without_uses_at(self, hospitals: np.ndarray) -> "DemandLog":
        """Return the log without the records of the hospitals that are marked true."""
        if not hospitals.any():
            return self
        return replace(self, records=self.records[~hospitals[self.records["hospital"].to_numpy(int)]])

    def with_unobserved_of(self, whole: "DemandLog", item: str) -> "DemandLog":
        """Return this log of one medicine, with its unobserved days from a log that may begin earlier."""
        if whole.unobserved is None:
            return self
        rows = whole.unobserved[whole.unobserved["item"] == item]
        return replace(self, unobserved=rows.assign(day=rows["day"] - (self.start - whole.start).days))

    def split(self, day: date) -> "tuple[DemandLog, DemandLog]":
        """Return the records before this day, and the records from it on."""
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
            DemandLog(
                self.ids, self.start, cut, records[earlier], periods=periods, unobserved=self.unobserved
            ),
            DemandLog(self.ids, self.start + timedelta(cut), self.days - cut, later),
        )

    def units(self) -> np.ndarray:
        """Return the units used at each hospital, net of returns."""
        return np.maximum(np.bincount(self.records["hospital"], self.records["quantity"], len(self.ids)), 0)

    def patients(self) -> list[Patients]:
        """Return each hospital's patients, taking each record to be one patient.

        A return cancels the latest use before it. A total is spread evenly over its span, one unit at a time.
        """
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
        """Return the day of each unit's use at each hospital."""
        return [np.repeat(days, doses) for days, doses in self.patients()]

    def dosing(self, medicine: Medicine) -> Medicine:
        """Return the medicine, with the doses of these records if its dose is "log"."""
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


@cache
def _empty(*columns: str) -> pd.DataFrame:
    return pd.DataFrame(columns=columns)


def table_of(rows: Iterable[Any], columns: Sequence[str]) -> pd.DataFrame:
    """Return rows as a table. Most of a formulary's tables are empty, and pandas is slow to make those."""
    rows = list(rows)
    return pd.DataFrame(rows, columns=columns) if rows else _empty(*columns).copy()


def rows_in(table: pd.DataFrame, *columns: str) -> list[tuple]:
    """Return these columns of each row, with None for any that the table lacks."""
    if not len(table):
        return []
    values = (table[name].tolist() if name in table else [None] * len(table) for name in columns)
    return list(zip(*values, strict=True))


def _no_rows(columns: list[str]) -> Callable[[], pd.DataFrame]:
    return lambda: table_of([], columns)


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
        warnings: Those of the ``alerts`` and of `left_short`, and then the `guesses`.
        round: In a round, a row for each lot that travels.
        every: The days until the next round; None if this is not one.
        currency: The sign or code to show with money.
        shelves: Each hospital's level, and its units before and after.
        refund: What a receiver pays for a unit: fair, cost or none.
        staying: The lots that count where they are, but may not move.
        alerts: The shelves that are below one dose, or will be before an order can come.
        use_by_month: With a forecast, all the hospitals' units in each past month and each coming one.
        use_changes: Where and when use has changed or is stated to, and whether it has a season.
        cover: How long each shelf would last with no deliveries, and the patients whom it would fail.
        system_cover: How long all of each medicine's stock would last.
        shortages: For each medicine that cannot be bought, what the moves do for patients and expiries.
        written_off: Each shelf's waste in the log's last year.
        baseline: Each medicine's write-offs, beside the expiries that the model expects with no moves.
    """

    today: date
    policy: str
    sites: pd.DataFrame
    now: pd.DataFrame
    next_use: pd.DataFrame
    at_risk: pd.DataFrame
    expired: pd.DataFrame
    notes: list[str]
    held: pd.DataFrame = field(default_factory=_no_rows(HELD_COLUMNS))
    warnings: list[str] = field(default_factory=list)
    round: pd.DataFrame = field(default_factory=_no_rows(ROUND_COLUMNS))
    every: float | None = None
    currency: str | None = None
    shelves: pd.DataFrame = field(default_factory=_no_rows(SHELF_COLUMNS))
    refund: str = "fair"
    staying: pd.DataFrame = field(default_factory=_no_rows(STAYING_COLUMNS))
    alerts: pd.DataFrame = field(default_factory=_no_rows(ALERT_COLUMNS))
    use_by_month: pd.DataFrame = field(default_factory=_no_rows(BY_MONTH_COLUMNS))
    use_changes: pd.DataFrame = field(default_factory=_no_rows(CHANGE_COLUMNS))
    cover: pd.DataFrame = field(default_factory=_no_rows(COVER_COLUMNS))
    system_cover: pd.DataFrame = field(default_factory=_no_rows(SYSTEM_COVER_COLUMNS))
    shortages: pd.DataFrame = field(default_factory=_no_rows(SHORTAGE_COLUMNS))
    written_off: pd.DataFrame = field(default_factory=_no_rows(WRITTEN_OFF_COLUMNS))
    baseline: pd.DataFrame = field(default_factory=_no_rows(BASELINE_COLUMNS))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Fill in the fields and columns that an earlier release's pickle lacks."""
        self.__init__(**state)  # type: ignore[misc]
        for table in (self.round, self.now):
            for column in ("handling", "saving", "chance_here", "chance_there"):
                if column not in table:
                    table[column] = np.nan

    @property
    def guesses(self) -> list[str]:
        """The warnings of guesses that could change this advice: all but those of single shelves."""
        of_shelves = set(self._of_shelves)
        return [warning for warning in self.warnings if warning not in of_shelves]

    @property
    def left_short(self) -> pd.DataFrame:
        """The shelves that a shortage leaves below their floor or one dose, each with its ``warning``."""
        return self.cover.reindex(columns=["item", "hospital", "warning"]).dropna()

    def with_guesses(self, guesses: Iterable[str]) -> "Advice":
        """Return a copy with these `guesses` in place of its own."""
        return replace(self, warnings=[*self._of_shelves, *dict.fromkeys(guesses)])

    @property
    def _of_shelves(self) -> list[str]:
        return [*self.alerts["warning"], *(self.left_short["warning"] if "warning" in self.cover else ())]

    @property
    def stores(self) -> list[str]:
        """The ids of the central stores."""
        return [id for id, is_store in rows_in(self.sites, "id", "is_store") if is_store]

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
        names += ["now", "next_use", "at_risk", "expired", "held", "staying", "shelves", "alerts"]
        names += ["use_by_month", "use_changes", "cover", "system_cover", "shortages"]
        names += ["written_off", "baseline"]
        return {name: getattr(self, name) for name in names}

    @classmethod
    def combined(cls, parts: "list[Advice]") -> "Advice":
        """Join the ``parts``, one for each medicine, into one advice with today's moves grouped by route."""
        first = parts[0]
        tables = {}
        for name, table in first.tables.items():
            filled = [own for part in parts if len(own := getattr(part, name))]
            tables[name] = pd.concat(filled or [table], ignore_index=True)
        tables["now"] = tables["now"].sort_values(["donor", "hospital"], kind="stable", ignore_index=True)
        tables["at_risk"] = tables["at_risk"].sort_values(
            "money_at_stake", ascending=False, kind="stable", ignore_index=True
        )
        if first.every:
            tables["round"] = tables["round"].sort_values("move", kind="stable", ignore_index=True)
        whole = cls(
            first.today,
            first.policy,
            first.sites,
            notes=[note for part in parts for note in part.notes],
            every=first.every,
            currency=first.currency,
            refund=first.refund,
            **tables,
        )
        return whole.with_guesses(guess for part in parts for guess in part.guesses)
