"""The model, written as naively as possible and with none of the package's mathematics."""

import math
from collections import Counter
from decimal import Decimal, localcontext
from functools import cache


def thesis_h(young, old, demand, life):
    """Equation (10) of the thesis, per unit of price and less its value for new stock, at 150 digits."""
    with localcontext(prec=150):
        rate = Decimal(demand)
        tau = Decimal(demand) * Decimal(life)

        def h(a1, a2):
            bracket = a1 * rate + (a2 * rate - tau - 1) * (a1 * rate).exp() - (a2 * rate).exp()
            return -bracket * (-tau).exp() / (1 - (-tau).exp() - tau * (-tau).exp())

        return float(h(Decimal(young), Decimal(old)) - h(0, 0))


@cache
def _h(ages, demand, life):
    stock = len(ages)
    rate = Decimal(max(demand, 1e-16))
    with localcontext(prec=30 + stock * (2 - min(rate.adjusted(), 0))):  # P(N(T) ≥ S) is found by subtraction
        chances = {(0, 0): Decimal(1)}
        before = 0  # by (demands so far, up to the stock; expiries so far)
        for k, left in enumerate([*sorted(Decimal(life) - Decimal(age) for age in ages), Decimal(life)], 1):
            mean = rate * (left - before)
            following = Counter()
            exactly = [(-mean).exp()]
            for count in range(1, stock):
                exactly.append(exactly[-1] * mean / count)
            at_least = [1 - sum(exactly[:count]) for count in range(stock + 1)]
            for (demands, expired), chance in chances.items():
                for total, more in enumerate(
                    [*exactly[: stock - demands], at_least[stock - demands]], demands
                ):
                    following[total, max(expired, k - total) if k <= stock else expired] += chance * more
            chances = following
            before = left
        enough = {expired: chance for (demands, expired), chance in chances.items() if demands == stock}
        return float(sum(expired * chance for expired, chance in enough.items()) / sum(enough.values()))


def h(ages, demand, life):
    """E[X | N(T) ≥ S], from the joint distribution of demands and expiries."""
    return _h(tuple(ages), demand, life)


def expiry_rate(demand, life, stock):
    poisson = [math.exp(-demand * life) * (demand * life) ** n / math.factorial(n) for n in range(stock)]
    return demand * poisson[-1] / (1 - sum(poisson))


def scores(network, medicine, shelves, receiver):
    """The full sum of h, plus shipping, for each action, less that of buying new.

    ``shelves`` maps ids to ages, oldest first, and the receiver's is one unit short.
    """

    def total(changed):
        return (medicine.price - medicine.expiry_credit) * sum(
            h(ages, network.nodes[id]["demand_per_day"], medicine.shelf_life)
            for id, ages in (shelves | changed).items()
        )

    buying = total({receiver: [*shelves[receiver], 0]})
    actions = {(None, 0): 0.0}
    for donor in network.predecessors(receiver):
        for rank, age in enumerate(shelves[donor]):
            if medicine.shelf_life - age >= medicine.min_days_left:
                left = [*shelves[donor][:rank], *shelves[donor][rank + 1 :], 0]
                after = total({receiver: [*shelves[receiver], age], donor: left})
                cost = network.edges[donor, receiver]["cost"] + medicine.handling
                actions[donor, rank] = after + cost - buying
    return actions


def best(actions):
    return next(action for action, score in actions.items() if score < min(actions.values()) + 1e-8)
