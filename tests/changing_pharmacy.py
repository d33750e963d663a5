"""A simulated pharmacy whose demand changes. It shares no code with the package, and only exchanges files.

It knows its true rates, so it can say what a round truly saves: it lives the future many times, with and
without the round's moves, and counts the expiries.
"""

import csv
import math
import random
from bisect import bisect
from collections import Counter
from datetime import date, timedelta
from itertools import accumulate
from typing import NamedTuple

from scipy import stats

START = date(2027, 1, 4)
EVERY = 30
PRICE = 2000
SHIPMENT = 60
RECORDED = 1095  # days before the start
HORIZON = 3000  # days after it, for which the true rates are tabulated
LARGEST = ("H0", "H1", "H2")
PATIENTS = {
    f"H{n}": rate for n, rate in enumerate([14, 9, 6, 3, 2, 1.4, 1, 0.7, 0.5, 0.4, 0.3, 0.2])
}  # a year


class World(NamedTuple):
    dose: int = 1
    life: int = 730
    busyness: float = 1
    season: bool = False
    dropped: int | None = None  # the day on which the largest hospitals stop using it
    taken_up: int | None = None  # or on which their use rises tenfold, to its usual rate

    def patients_on(self, name, day):
        rate = self.busyness * PATIENTS[name] / 365
        if name in LARGEST and self.dropped is not None and day >= self.dropped:
            rate = 0
        if name in LARGEST and self.taken_up is not None and day < self.taken_up:
            rate /= 10
        return rate * (
            math.exp(1.5 * math.cos(2 * math.pi * (day - 195) / 365.25)) / 1.6467 if self.season else 1
        )


def on(day):
    return (START + timedelta(day)).isoformat()


class Pharmacy:
    """A unit is its last day, and the units of one day are a lot. Orders arrive at once."""

    def __init__(self, world, seed):
        self.world = world
        self.levels = {name: world.dose * (3 if name in LARGEST else 2) for name in PATIENTS}
        first = -RECORDED - 2 * world.life
        self._days = range(first, HORIZON)
        self._expected = {
            name: [0, *accumulate(world.patients_on(name, day) for day in self._days)] for name in PATIENTS
        }
        rng = random.Random(seed)
        self._patients = {name: self._draw(name, first, HORIZON, rng) for name in PATIENTS}
        self.shelves = {
            name: sorted(first + rng.randrange(world.life) for _ in range(level))
            for name, level in self.levels.items()
        }
        self.day = first
        self.live(-first)

    def _draw(self, name, first, end, rng):
        """The days of a hospital's patients."""
        expected = self._expected[name]
        clock = expected[first - self._days.start]
        days = []
        while (clock := clock + rng.expovariate(1)) < expected[min(end, HORIZON) - self._days.start]:
            days.append(self._days.start + bisect(expected, clock) - 1)
        return days

    def _lived(self, name, shelf, patients, end):
        """A shelf on the morning of the day ``end``, and the units that expired before it."""
        level = self.levels[name]
        shelf = sorted(shelf)
        expired = []
        for day in [*patients, end]:
            while shelf and shelf[0] < day:
                expired.append(shelf.pop(0))
                shelf += [expired[-1] + self.world.life] * (len(shelf) < level)
            if day < end:
                del shelf[: self.world.dose]
                shelf += [day + self.world.life] * (level - len(shelf))
        return shelf, expired

    def live(self, days):
        end = self.day + days
        for name, shelf in self.shelves.items():
            patients = [day for day in self._patients[name] if self.day <= day < end]
            self.shelves[name], _ = self._lived(name, shelf, patients, end)
        self.day = end

    def export(self, folder, first=-RECORDED):
        """Write the stock list and the log from a day, and return the options that describe them."""
        lots = [
            (name, f"L{last + 9000}", on(last), units, self.levels[name])
            for name, shelf in self.shelves.items()
            for last, units in Counter(shelf).items()
        ]
        uses = [
            (name, on(day), self.world.dose)
            for name, days in self._patients.items()
            for day in days
            if first <= day < self.day
        ]
        tables = {
            "stock_list": [("Hospital", "Lot", "Expiry", "Quantity", "Par"), *lots],
            "demand_log": [("Hospital", "Date", "Quantity"), *uses],
        }
        for name, rows in tables.items():
            with (folder / f"{name}.csv").open("w", newline="") as file:
                csv.writer(file).writerows(rows)
        return {name: folder / f"{name}.csv" for name in tables} | {
            "log_start": on(first),
            "log_end": on(self.day - 1),
            "today": on(self.day),
            "price": PRICE,
            "shelf_life": self.world.life,
            "dose": self.world.dose,
            "cost_fixed": SHIPMENT,
        }

    def _futures(self, name, shelf, runs):
        """The units that expire in each of the same futures, if nothing is ever moved."""
        for run in range(runs):
            rng = random.Random(f"{name} {self.day} {run}")
            end = self.day + round(self.world.life * (2 + (run + rng.random()) / runs))
            yield self._lived(name, shelf, self._draw(name, self.day, end, rng), end)[1]

    def chances(self, name, runs=40):
        """The true chance that some of a lot expires, by its expiry."""
        shelf = self.shelves[name]
        counts = Counter(last for expired in self._futures(name, shelf, runs) for last in set(expired))
        return {on(last): counts[last] / runs for last in shelf}

    def follow(self, rows, runs=60):
        """Make a plan's moves, and return what they truly save."""
        before = {name: list(shelf) for name, shelf in self.shelves.items()}
        for row in rows:
            last = (date.fromisoformat(row["expiry"]) - START).days
            for _ in range(row["units"]):
                self.shelves[row["from"]].remove(last)
                self.shelves[row["to"]].append(last)
        avoided = 0
        for name, shelf in self.shelves.items():
            shelf += [self.day + self.world.life] * (self.levels[name] - len(shelf))
            shelf.sort()
            if shelf != before[name]:
                without, after = (
                    sum(map(len, self._futures(name, each, runs))) for each in (before[name], shelf)
                )
                avoided += (without - after) / runs
        return PRICE * avoided - SHIPMENT * len({(row["from"], row["to"]) for row in rows})

    def service(self, levels, lead_time):
        """The share of patients who find their dose at these levels, in the next year's busiest quarter."""
        quarters = [range(first, first + 91) for first in range(self.day, self.day + 275, 7)]
        busiest = max(quarters, key=lambda days: sum(self.world.patients_on("H5", day) for day in days))
        served = total = 0
        for name, level in levels.items():
            patients = [self.world.patients_on(name, day) for day in busiest]
            on_order = [
                sum(self.world.patients_on(name, day - ago) for ago in range(lead_time)) for day in busiest
            ]
            served += stats.poisson.cdf(level // self.world.dose - 1, on_order) @ patients
            total += sum(patients)
        return served / total
