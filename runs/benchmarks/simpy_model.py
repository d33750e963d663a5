"""The myopic rule as one would first write it in SimPy: the yardstick for both engines."""

import math
import random

import simpy


class Hospital:
    def __init__(self, rate, price, shelf_life):
        self.rate = rate
        self.tau = rate * shelf_life
        self.factor = -price * math.exp(-self.tau) / (1 - math.exp(-self.tau) * (1 + self.tau))
        self.old, self.young = sorted(-random.uniform(0, shelf_life) for _ in range(2))  # days of purchase
        self.process = None

    def h(self, young, old):
        young = self.rate * young
        old = self.rate * old
        return self.factor * (young + (old - self.tau - 1) * math.exp(young) - math.exp(old))


class Model:
    def __init__(self, rates, inbound_costs, price, shelf_life):
        self.env = simpy.Environment()
        self.shelf_life = shelf_life
        self.price = price
        self.costs = inbound_costs
        self.hospitals = [Hospital(rate, price, shelf_life) for rate in rates]
        self.events = self.transfers = 0
        for index, hospital in enumerate(self.hospitals):
            hospital.process = self.env.process(self.live(index, hospital))

    def live(self, index, hospital):
        env = self.env
        demand = random.expovariate(hospital.rate)
        while True:
            expiry = hospital.old + self.shelf_life
            try:
                yield env.timeout(max(min(demand, expiry) - env.now, 0))
            except simpy.Interrupt:  # it gave a unit away, so its next expiry has moved
                continue
            if demand <= expiry:
                demand += random.expovariate(hospital.rate)
            self.replace(index, hospital)

    def replace(self, index, receiver):
        now = self.env.now
        kept = now - receiver.young
        with_new = receiver.h(0, kept)
        best = 0
        choice = None
        for donor, cost in zip(self.hospitals, self.costs[index], strict=True):
            if donor is receiver:
                continue
            base = cost - with_new - donor.h(now - donor.young, now - donor.old)
            for moved, left in ((donor.old, donor.young), (donor.young, donor.old)):
                age = now - moved
                here = receiver.h(age, kept) if age < kept else receiver.h(kept, age)
                score = base + here + donor.h(0, now - left)
                if score < best:
                    best = score
                    choice = (donor, moved, left)
        self.events += 1
        arrived = now
        if choice:
            donor, arrived, left = choice
            donor.old = left
            donor.young = now
            donor.process.interrupt()
            self.transfers += 1
        receiver.old, receiver.young = sorted((receiver.young, arrived))
