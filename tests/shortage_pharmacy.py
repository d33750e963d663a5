"""A simulated pharmacy that can buy nothing. It shares no code with the package.

Its hospitals have the pars of the illustrative system, and the doses and shares of use in that system's log.
A patient who does not find a whole dose on the shelf is *short*. That patient takes what is there, and
borrows the rest from the fullest shelves.
"""

import csv
import math
import random
from collections import Counter
from functools import cache
from pathlib import Path
from typing import NamedTuple

SYSTEM = Path(__file__).parents[1] / "networks/system"
EVERY = 30
FRESH = 900  # days left, where nothing is to expire

SHORTAGES = {  # the days, and the patients expected in them
    "Antivenom": (164, 12.5),
    "Digoxin Fab": (434, 14.1),
    "Fomepizole": (164, 6.9),
    "Prothrombin complex": (76, 22.0),
    "Tenecteplase": (76, 23.3),
}


class World(NamedTuple):
    pars: dict[str, int]
    patients_a_day: dict[str, float]
    doses: tuple[int, ...]  # each as likely as the others
    days: int

    @classmethod
    def of(cls, item):
        days, in_all = SHORTAGES[item]
        with (SYSTEM / "stock.csv").open() as stock, (SYSTEM / "dispensing.csv").open() as log:
            pars = {row["Facility"]: int(row["Par"]) for row in csv.DictReader(stock) if item in row.values()}
            uses = [row for row in csv.DictReader(log) if item in row.values()]
        patients = Counter(row["Facility"] for row in uses)
        weights = {name: patients[name] + 0.5 for name in pars}  # no hospital is sure to have none
        rates = {name: in_all / days * weight / sum(weights.values()) for name, weight in weights.items()}
        return cls(pars, rates, tuple(int(row["Qty Dispensed"]) for row in uses), days)


class Outcome(NamedTuple):
    short: int
    sends: int  # the times that a hospital sends in a round
    shipments: int
    expired: int


def patients_of(world, rng, days):
    patients = []
    for name, rate in world.patients_a_day.items():
        day = rng.expovariate(rate) if rate else days
        while day < days:
            patients.append((day, name, rng.choice(world.doses)))
            day += rng.expovariate(rate)
    return sorted(patients)


def live(world, plan, seed, expiring=False):
    """Follow one shortage. A unit is its day of expiry.

    ``plan`` takes the world, the day and the shelves, and gives a sender, a receiver and a unit for each
    move.
    """
    rng = random.Random(seed)
    shelves = {}
    for name, par in world.pars.items():
        lots = [rng.randrange(15, 2 * world.days) if expiring else FRESH for _ in range(2)]
        shelves[name] = sorted(lots[nth % 2] for nth in range(par))
    rounds = [(day, "", 0) for day in range(0, world.days, EVERY)]
    short = sends = shipments = expired = 0
    for day, name, dose in [*sorted(rounds + patients_of(world, rng, world.days)), (world.days, None, 0)]:
        for shelf in shelves.values():
            expired += sum(unit <= day for unit in shelf)
            shelf[:] = sorted(unit for unit in shelf if unit > day)
        if name:
            short += len(shelves[name]) < dose
            fullest_first = sorted(shelves, key=lambda each: -len(shelves[each]))
            for giver in [name, *fullest_first]:
                taken = min(dose, len(shelves[giver]))
                del shelves[giver][:taken]
                dose -= taken
        elif name == "":
            moves = plan(world, day, shelves)
            sends += len({sender for sender, _, _ in moves})
            shipments += len({(sender, receiver) for sender, receiver, _ in moves})
            for sender, receiver, unit in moves:
                shelves[sender].remove(unit)
                shelves[receiver].append(unit)
    return Outcome(short, sends, shipments, expired)


def no_moves(world, day, shelves):
    return []


def equal_days(world, day, shelves):
    """Share the stock in proportion to use, as a spreadsheet would. The oldest units are those sent."""
    stock = sum(map(len, shelves.values()))
    use = sum(world.patients_a_day.values())
    shares = {name: stock * rate / use for name, rate in world.patients_a_day.items()}
    levels = {name: int(share) for name, share in shares.items()}
    for name in sorted(shares, key=lambda each: levels[each] - shares[each])[: stock - sum(levels.values())]:
        levels[name] += 1
    return _moves_to(levels, shelves)


@cache
def fails(patients, units, doses):
    """The patients whom so many units are expected to fail, by conditioning on each patient in turn."""
    totals = {0: 1.0}
    served = 0
    at_least = 1.0
    for nth in range(units):
        at_least -= math.exp(-patients) * patients**nth / math.factorial(nth) if nth < 100 else 0
        after = Counter()
        for total, chance in totals.items():
            for dose, times in Counter(doses).items():
                after[total + dose] += chance * times / len(doses)
        totals = {total: chance for total, chance in after.items() if total <= units}
        served += at_least * sum(totals.values())
    return patients - served


def best_levels(world, day, shelves, floor=0):
    """Take the levels that fail fewest before the next round, whatever the shipping. Floors come first."""
    stock = sum(map(len, shelves.values()))
    best = {0: (0, {})}
    for name, shelf in shelves.items():
        patients = world.patients_a_day[name] * min(EVERY, world.days - day)
        costs = [
            fails(patients, level, world.doses) + 1000 * (level < floor) + 1e-4 * (level != len(shelf))
            for level in range(stock + 1)
        ]
        best = _extended(best, costs, name)
    return _moves_to(best[stock][1], shelves)


def _extended(best, costs, name):
    """Return the cheapest levels for each total, with one more hospital."""
    extended = {}
    for total in range(len(costs)):
        cost, used = min(
            (cost + costs[total - used], used) for used, (cost, _) in best.items() if used <= total
        )
        extended[total] = cost, best[used][1] | {name: total - used}
    return extended


def _moves_to(levels, shelves):
    by_surplus = sorted(shelves, key=lambda name: levels[name] - len(shelves[name]))
    spare = [
        (name, unit)
        for name in by_surplus
        for unit in shelves[name][: max(len(shelves[name]) - levels[name], 0)]
    ]
    wanted = [name for name in reversed(by_surplus) for _ in range(levels[name] - len(shelves[name]))]
    return [(sender, receiver, unit) for (sender, unit), receiver in zip(spare, wanted, strict=True)]
