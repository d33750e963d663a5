"""Read what a new round needs to know of the earlier ones."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import pandas as pd

from transship.files.formats.database import IN_FORCE, folded_settings
from transship.history import logs
from transship.history.logs import Log
from transship.history.settings import refusals_in
from transship.history.tables import among, opened
from transship.history.unobserved import empty_shelves, with_unobserved
from transship.history.uses import Uses
from transship.pharmacy.pars import Remembered
from transship.pharmacy.records import UNOBSERVED_COLUMNS, DemandLog
from transship.pharmacy.refusals import lot_name

_UNITS_OF = ["item", "hospital", "lot", "expiry"]


def lots_to_keep(stock: pd.DataFrame) -> pd.DataFrame:
    """Return a stock list in the form that a history stores."""
    lots = stock[stock["quantity"] > 0]
    lots = lots.assign(expiry=lots["expiry"].dt.strftime("%Y-%m-%d"))
    names = [*map(lot_name, lots["item"], lots["lot"], lots["expiry"])]
    return lots.assign(lot=names)[[*_UNITS_OF, "quantity", "held"]]


class PastRounds:
    """A history as it stood when the round of ``today`` was begun."""

    def __init__(self, path: Path, today: str) -> None:
        self.path = path
        self.today = today
        with opened(path) as tables:
            rounds = tables.rounds()
            earlier = rounds[rounds["today"] < today]
            self.revision = tables.revision
            self.last_day: str = rounds["today"].iloc[-1] if len(rounds) else ""
            self.last_hospitals = tables.of_rounds("hospitals", rounds[-1:])
            self.last_lots = tables.of_rounds("lots", rounds[-1:])
            self.uses = logs.read_uses(tables)
            self._logs = tables.logs()
            self._unobserved = tables.rows("unobserved", among(self._logs))
            self._empty = empty_shelves(tables, earlier)
            self._withdrawals = tables.rows("withdrawals")
            items = tables.execute(
                f"SELECT DISTINCT change, item FROM shelves WHERE {among(earlier['change'])}"
            )
            last_of_item = earlier.merge(
                pd.DataFrame(items.fetchall(), columns=["change", "item"]).astype({"change": int})
            )
            last_of_item = last_of_item.drop_duplicates("item", keep="last")
            shelves = tables.of_rounds("shelves", last_of_item.drop_duplicates("change"))
            self.shelves = shelves.merge(last_of_item[["today", "item"]])  # of each medicine's last round
            self._ordering = self.shelves[self.shelves["on_order"].fillna(0) > 0]
            with_orders = last_of_item[last_of_item["item"].isin(self._ordering["item"])]
            self._lots_then = tables.of_rounds("lots", with_orders.drop_duplicates("change"))
            until = f"{IN_FORCE} AND change <= {int(max(earlier['change'], default=0))}"
            self.recalls = refusals_in(folded_settings(tables.connection, until))["recall"]  # before today

    @property
    def hospitals(self) -> list[str]:
        return self.last_hospitals["id"].tolist()

    @property
    def has_uses(self) -> bool:
        return len(self.uses.given) > 0

    def levels_of(self, item: str) -> dict[str, Remembered]:
        return self._levels.get(item, {})

    @cached_property
    def _levels(self) -> dict[str, dict[str, Remembered]]:
        levels: dict[str, dict[str, Remembered]] = {}
        for row in self.shelves.itertuples():
            levels.setdefault(row.item, {})[row.hospital] = Remembered(int(row.level), int(row.surplus))
        return levels

    def undelivered(self, lots: pd.DataFrame) -> pd.DataFrame:
        """Return the shelves that had an open order in their last round, and have gained no unit since.

        ``lots`` is today's list, and the column ``today`` is the day of that round.
        """
        then = self._lots_then.merge(self._ordering[["today", "item", "hospital"]])
        counts = [each.fillna({"expiry": ""}).groupby(_UNITS_OF)["quantity"].sum() for each in (lots, then)]
        before = counts[1].to_dict()
        gained = {lot[:2] for lot, units in counts[0].to_dict().items() if units > before.get(lot, 0)}
        shelves = zip(self._ordering["item"], self._ordering["hospital"], strict=True)
        return self._ordering.loc[[each not in gained for each in shelves]]

    def has_same_lots(self, lots: pd.DataFrame) -> bool:
        """Return whether these lots are the last round's, for the medicines that both lists have."""
        shared = set(lots["item"]) & set(self.last_lots["item"])
        ours, theirs = (
            each[each["item"].isin(shared)]
            .fillna({"expiry": ""})
            .groupby(_UNITS_OF)["quantity"]
            .sum()
            .to_dict()
            for each in (lots, self.last_lots)
        )
        return bool(shared) and ours == theirs

    def adds_nothing(self, new: Log | None, uses: Uses) -> bool:
        """Return whether the history already has all that a ``new`` log says. ``uses`` include that log."""
        known = set(self._unobserved[UNOBSERVED_COLUMNS].itertuples(index=False))
        shown = set(new.unobserved[UNOBSERVED_COLUMNS].itertuples(index=False)) if new else set()
        return shown <= known and uses.tells_the_same(self.uses)

    def with_unobserved(
        self, whole: DemandLog, new: Log | None, uses: Uses, lots: pd.DataFrame | None
    ) -> DemandLog:
        """Return the ``whole`` log of these uses, with its unobserved days. ``lots`` is today's list."""
        empty = dict(self._empty)
        if lots is not None and empty:
            usable = lots[~lots["held"].astype(bool) & (lots["expiry"] >= self.today)]
            empty[self.today] = empty[max(empty)] - set(zip(usable["item"], usable["hospital"], strict=True))
        parts = [self._unobserved, *([new.unobserved] if new else [])]
        stored = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
        return with_unobserved(whole, uses, stored, empty)

    def with_log(self, log: DemandLog, items: Sequence[str], is_the_last_round: bool) -> tuple[Log, Uses]:
        """Return a new log as it will be stored, and the uses with it added. Nothing is written."""
        new = Log.of(log, items)
        of_this_round = [
            change for change, day in self._logs.items() if is_the_last_round and day == self.last_day
        ]
        again = logs.earlier_versions(new, self.uses, of_this_round)
        if not again:
            return logs.add_log(new, self.uses)
        withdrawn_by_those = self._withdrawals["log"][self._withdrawals["change"].isin(again)].astype(int)
        new = new._replace(withdraws=again | {*withdrawn_by_those})
        with opened(self.path, checks_all=False) as tables:
            return logs.add_log(new, logs.read_uses(tables, new))
