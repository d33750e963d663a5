"""Doses, lead times and loans, written naively: every unit is an object with a history."""

import math
from dataclasses import dataclass


@dataclass(eq=False)
class Unit:
    arrival: float
    fate: str = ""
    end: float = math.nan


class Pharmacies:
    """``choose(self, receiver, offers)`` picks one of the (donor, unit, cost) on offer, or None."""

    def __init__(self, network, medicine, ages, choose):
        self.network = network
        self.medicine = medicine
        self.choose = choose
        self.day = 0.0
        self.shelf = {id: [Unit(-age) for age in ages[id]] for id in network}
        self.on_order = {id: [] for id in network}
        self.gone = []
        self.events = []

    def expiry(self, unit):
        return unit.arrival + self.medicine.shelf_life

    def run(self, patients, days):
        """``patients`` are (day, hospital, dose)."""
        order = list(self.network)
        patients = sorted(patients)
        while True:
            coming = [(unit.arrival, order.index(id), 0) for id in order for unit in self.on_order[id]]
            coming += [(day, order.index(id), 1) for day, id, _ in patients[:1]]
            coming += [(self.expiry(unit), order.index(id), 2) for id in order for unit in self.shelf[id]]
            self.day, position, what = min(coming, default=(math.inf, 0, 0))
            if self.day >= days:
                return self.events
            id = order[position]
            if what == 1:
                self.treat(id, patients.pop(0)[2])
                continue
            expired = [unit for unit in self.shelf[id] if self.expiry(unit) <= self.day]
            for _ in expired:
                self.remove_oldest(id, "expired")
            self.receive(id, ["expiry"] * len(expired))

    def remove_oldest(self, id, fate):
        unit = min(self.shelf[id], key=lambda each: each.arrival)
        self.shelf[id].remove(unit)
        unit.fate = fate
        unit.end = self.day
        self.gone.append(unit)
        self.on_order[id].append(Unit(min(self.day + self.medicine.lead_time, self.expiry(unit))))
        return unit

    def treat(self, id, dose):
        own = min(dose, len(self.shelf[id]))
        for _ in range(own):
            self.remove_oldest(id, "used")
        lacking = dose - own
        for lender in sorted(self.network.predecessors(id), key=lambda each: self.link(each, id)):
            cost = self.link(lender, id) + self.network.urgent_cost
            while lacking and self.shelf[lender]:
                unit = self.remove_oldest(lender, "used")
                self.events.append((self.day, "loan", id, lender, self.day - unit.arrival, cost))
                cost = 0
                lacking -= 1
        self.events += [(self.day, "unmet", id, None, 0, 0)] * lacking
        if self.medicine.lead_time:
            self.events += [(self.day, "use", id, None, 0, 0)] * own
        else:
            self.receive(id, ["use"] * own)

    def link(self, sender, receiver):
        return self.network.edges[sender, receiver]["cost"]

    def receive(self, id, causes):
        senders = set()
        while due := [unit for unit in self.on_order[id] if unit.arrival <= self.day]:
            new = due[0]
            self.on_order[id].remove(new)
            kind = causes.pop() if causes else "arrival"
            offers = [
                (donor, unit, 0 if donor in senders else self.link(donor, id))
                for donor in self.network.predecessors(id)
                for unit in sorted(self.shelf[donor], key=lambda each: each.arrival)
                if self.expiry(unit) - self.day > self.medicine.min_days_left
            ]
            chosen = self.choose(self, id, offers)
            if chosen is None:
                self.shelf[id].append(new)
                self.events.append((self.day, kind, id, None, 0, 0))
                continue
            donor, unit, cost = chosen
            self.shelf[donor].remove(unit)
            self.shelf[donor].append(new)
            self.shelf[id].append(unit)
            senders.add(donor)
            self.events.append((self.day, kind, id, donor, self.day - unit.arrival, cost))

    def ages(self, id):
        return [self.day - unit.arrival for unit in self.shelf[id]]


def never(world, receiver, offers):
    return None


def short_dated(world, receiver, offers):
    demand = dict(world.network.nodes(data="demand_per_day"))
    wanted = [
        (donor, unit, cost)
        for donor, unit, cost in offers
        if demand[donor] < demand[receiver] and world.expiry(unit) - world.day < world.medicine.shelf_life / 4
    ]
    return min(wanted, key=lambda offer: offer[1].arrival, default=None)


def by_values(value):
    """The thesis's rule, for any ``value(hospital, ages)`` of a shelf."""

    def choose(world, receiver, offers):
        def change(offer):
            donor, unit, cost = offer
            age = world.day - unit.arrival
            left = world.ages(donor)
            left.remove(age)
            after = value(receiver, [*world.ages(receiver), age]) + value(donor, [*left, 0])
            return cost + after - value(receiver, [*world.ages(receiver), 0]) - value(donor, [*left, age])

        changes = [0, *map(change, offers)]
        tie = min(changes) + 1e-12 * world.medicine.expiry_loss
        return next(offer for offer, each in zip([None, *offers], changes, strict=True) if each <= tie)

    return choose
