"""Doses, lead times, loans and rounds, written naively: every unit is an object with a history."""

import math
from dataclasses import dataclass
from itertools import groupby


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

    def run(self, patients, days, every=math.inf, next_move=None):
        """``patients`` are (day, hospital, dose). ``next_move(self)`` gives sender, receiver and two lots."""
        next_round = 0 if next_move else math.inf
        order = list(self.network)
        patients = sorted(patients)
        while True:
            coming = [(unit.arrival, order.index(id), 0) for id in order for unit in self.on_order[id]]
            coming += [(day, order.index(id), 1) for day, id, _ in patients[:1]]
            coming += [(self.expiry(unit), order.index(id), 2) for id in order for unit in self.shelf[id]]
            self.day, position, what = min([*coming, (next_round, -1, 0)])
            if self.day >= days:
                return self.events
            if position < 0:
                self.hold_round(next_move)
                next_round += every
                continue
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
        if len(self.shelf[id]) + len(self.on_order[id]) < self.level(id):
            self.on_order[id].append(Unit(min(self.day + self.medicine.lead_time, self.expiry(unit))))
        return unit

    def level(self, id):
        return self.network.nodes[id]["stock"]

    def treat(self, id, dose):
        own = min(dose, len(self.shelf[id]))
        for _ in range(own):
            self.remove_oldest(id, "used")
        lacking = dose - own
        for lender in sorted(self.network.predecessors(id), key=lambda each: self.link(each, id)):
            cost = self.link(lender, id) + self.network.urgent_cost
            while lacking and self.shelf[lender]:
                unit = self.remove_oldest(lender, "used")
                age = self.day - unit.arrival
                self.events.append((self.day, "loan", id, lender, age, cost + self.medicine.handling))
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
                (donor, unit, self.medicine.handling + (0 if donor in senders else self.link(donor, id)))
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
        self.events += [(self.day, kind, id, None, 0, 0) for kind in causes]

    def hold_round(self, next_move):
        least = {id: min(len(shelf), self.level(id)) for id, shelf in self.shelf.items()}
        self.moved = set()
        self.paid = set()
        while move := next_move(self):
            sender, receiver, old, young = move
            for start, end, lot in ((sender, receiver, old), (receiver, sender, young)):
                for unit in lot:
                    age = self.day - unit.arrival
                    cost = self.fare(start, end) + self.medicine.handling
                    self.events.append((self.day, "swap" if young else "send", end, start, age, cost))
                    self.shelf[start].remove(unit)
                    self.shelf[end].append(unit)
                    self.moved.add(unit)
                    self.paid.add((start, end))
        for id, shelf in self.shelf.items():
            shelf += [Unit(self.day) for _ in range(least[id] - len(shelf))]

    def fare(self, sender, receiver):
        """No route leads to a hospital with a level of 0: it does not stock the medicine."""
        if not self.network.has_edge(sender, receiver) or not self.level(receiver):
            return math.inf
        return 0 if (sender, receiver) in self.paid else self.link(sender, receiver)

    def free(self, id):
        least = max(self.medicine.min_days_left, 1e-6)
        units = [
            unit
            for unit in self.shelf[id]
            if unit not in self.moved and self.expiry(unit) - self.day >= least
        ]
        return sorted(units, key=lambda unit: unit.arrival)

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


def to_the_hub(world):
    demand = dict(world.network.nodes(data="demand_per_day"))
    for sender in world.network:
        reached = [each for each in world.network if world.fare(sender, each) < math.inf]
        hub = max([sender, *reached], key=demand.get)
        lot = [
            unit
            for unit in world.free(sender)
            if world.expiry(unit) - world.day < world.medicine.shelf_life / 4
        ]
        if lot and hub != sender:
            return sender, hub, lot, []
    return None


def best_of_all_pairs(value, kinds, most_surplus, lots_offered):
    """``value(hospital, ages)`` is in money, and must fill any empty place with a new unit."""

    def pair_value(world, sender, receiver, old, young):
        total = 0
        for id, out, into in ((sender, old, young), (receiver, young, old)):
            units = [unit for unit in world.shelf[id] if unit not in out] + into
            total += value(id, [world.day - unit.arrival for unit in units] + [0] * len(world.on_order[id]))
        return total

    def propose(world, sender, receiver, swap):
        old = []
        young = []

        def best_step(unit):
            left = [each for each in world.free(receiver)[::-1] if each not in young]
            lots = [next(units) for _, units in groupby(left, key=lambda each: each.arrival)][:lots_offered]
            backs = [[each] for each in lots if each.arrival > unit.arrival] if swap else [[]]
            now = pair_value(world, sender, receiver, old, young) - (1 + swap) * world.medicine.handling
            steps = [
                (now - pair_value(world, sender, receiver, [*old, unit], young + back), back)
                for back in backs
            ]
            return max(steps, key=lambda step: step[0], default=(0, []))

        as_first = {unit: best_step(unit)[0] for unit in world.free(sender)}
        room = world.level(receiver) + most_surplus - len(world.shelf[receiver] + world.on_order[receiver])
        total = 0
        for unit in sorted(as_first, key=as_first.get, reverse=True):
            gain, back = best_step(unit)
            gain = min(gain, as_first[unit])
            if gain >= 1e-6 * world.medicine.expiry_loss and (swap or len(old) < room):
                total += gain
                old.append(unit)
                young += back
        old.sort(key=lambda unit: unit.arrival)
        young.sort(key=lambda unit: -unit.arrival)
        shipping = world.fare(sender, receiver) + (world.fare(receiver, sender) if swap else 0)
        return total - shipping, (sender, receiver, old, young)

    def next_move(world):
        moves = [
            propose(world, sender, receiver, kind == "swap")
            for sender in world.network
            for kind in kinds
            for receiver in world.network.successors(sender)
        ]
        return max([(0, None), *moves], key=lambda each: each[0])[1]

    return next_move
