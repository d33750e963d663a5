"""A simulated pharmacy that shares no code with the package. It only writes files and reads plans."""

import csv
import random
from collections import Counter, defaultdict
from datetime import date, timedelta
from typing import NamedTuple

START = date(2027, 1, 4)
EVERY = 30
PRICE = 2000
LIFE = 730
SHIPMENT = 40


class Habits(NamedTuple):
    dose: int = 1
    level: int = 2
    skips: float = 0.3  # the share of moves that are never made
    skips_halves: bool = False  # one side of a swap may go without the other
    delay: int = 0  # the most days that a move waits
    lot_days: int = 1  # for which the supplier sells one lot
    careless: float = 0  # the share of units taken at random, and not oldest first
    unlogged: float = 0  # the share of uses that the log lacks


def on(day):
    return (START + timedelta(day)).isoformat()


class Pharmacy:
    """A unit is (last day, lot). One seed gives the same patients, whatever is moved."""

    def __init__(self, hospitals, habits, seed):
        self.habits = habits
        self._patients = random.Random(seed)
        self._whims = random.Random(seed + 1)
        self.rates = {f"H{n}": 0.15 * 1.35 ** (n % 12) for n in range(hospitals)}  # patients a year
        self.shelves = {name: [] for name in self.rates}
        self.log = []
        self.done = {}  # by day, sender, receiver and lot
        self.expired = Counter()  # units, by the day of the round before
        self.shipments = Counter()  # likewise
        self._due = defaultdict(list)
        self.day = self._round = -36 * EVERY
        self._restock()
        self.live(-self.day)
        self.expired.clear()

    def _new_unit(self):
        batch = self.day - self.day % self.habits.lot_days
        return batch + LIFE - 1, f"L{batch + 9000}"

    def _restock(self):
        for shelf in self.shelves.values():
            self.expired[self._round] += sum(unit[0] < self.day for unit in shelf)
            shelf[:] = sorted(unit for unit in shelf if unit[0] >= self.day)
            shelf += [self._new_unit()] * (self.habits.level - len(shelf))

    def live(self, days):
        self._round = self.day
        for _ in range(days):
            self._move(self._due.pop(self.day, []))
            self._restock()
            for name, rate in self.rates.items():
                if self._patients.random() < rate / 365:
                    self._treat(name)
            self.day += 1
            self._restock()

    def _treat(self, name):
        shelf = self.shelves[name]
        for _ in range(self.habits.dose):
            is_careless = self._whims.random() < self.habits.careless
            shelf.pop(self._whims.randrange(len(shelf)) if is_careless else 0)
        if self._whims.random() >= self.habits.unlogged:
            self.log.append((name, on(self.day), self.habits.dose))

    def follow(self, rows):
        """Take a plan's rows, and choose which moves to make, and when."""
        moves = defaultdict(list)
        for row in rows:
            self.done.setdefault((on(self.day), row["from"], row["to"], row["lot"]), [])
            moves[row["move"], row["from"] if self.habits.skips_halves else ""].append(row)
        for move in moves.values():
            wait = self._whims.randint(0, self.habits.delay)
            is_skipped = self._whims.random() < self.habits.skips
            self._due[self.day + wait].append((on(self.day), move, is_skipped))

    def _move(self, due):
        routes = set()
        for planned, move, is_skipped in due:
            units = [[unit for unit in self.shelves[row["from"]] if unit[1] == row["lot"]] for row in move]
            pairs = list(zip(units, move, strict=True))
            goes = not is_skipped and all(len(own) >= row["units"] for own, row in pairs)
            for own, row in pairs:
                self.done[planned, row["from"], row["to"], row["lot"]].append(goes)
                for unit in own[: row["units"] * goes]:
                    self.shelves[row["from"]].remove(unit)
                    self.shelves[row["to"]].append(unit)
                    routes.add((row["from"], row["to"]))
        self.shipments[self._round] += len(routes)

    def export(self, folder):
        """Today's stock list, and the log since the last export."""
        lots = [
            (name, lot, on(last), units, self.habits.level)
            for name, shelf in self.shelves.items()
            for (last, lot), units in Counter(shelf).items()
        ]
        tables = {
            "stock.csv": [("Hospital", "Lot", "Expiry", "Quantity", "Par"), *lots],
            "log.csv": [("Hospital", "Date", "Quantity"), *self.log],
        }
        for name, rows in tables.items():
            with (folder / name).open("w", newline="") as file:
                csv.writer(file).writerows(rows)
        self.log = []

    def status(self, today, sender, receiver, lot):
        """None for a line that was done in part."""
        outcomes = set(self.done[today, sender, receiver, lot])
        return None if len(outcomes) > 1 else "done" if True in outcomes else "not done"

    def spent(self, day):
        """On expiries and shipping, from that day's round to the next."""
        return PRICE * self.expired[day] + SHIPMENT * self.shipments[day]
