"""The package's advice, as a plan that the pharmacy of `shortage_pharmacy` can follow."""

from collections import Counter
from datetime import timedelta

import pandas as pd

from cases import TODAY, network_of
from shortage_pharmacy import EVERY
from transship import Medicine, advise
from transship.advice.lots import Lots
from transship.advice.shared_round import SharedRound
from transship.advice.shortage.plan import ShortagePlan
from transship.pharmacy.pars import pars_for


def _inputs(world, shelves, least_level):
    shares = {dose: times / len(world.doses) for dose, times in Counter(world.doses).items()}
    until = TODAY + timedelta(world.days)
    medicine = Medicine(
        price=3000, shelf_life=900, dose=shares, no_supply_until=until, least_level=least_level
    )
    demand = [medicine.mean_dose * world.patients_a_day[name] for name in shelves]
    network = network_of(demand, costs=60.0, stock=[world.pars[name] for name in shelves])
    rows = [
        (id, str(unit), pd.Timestamp(TODAY + timedelta(unit)), units)
        for id, shelf in zip(network.ids, shelves.values(), strict=True)
        for unit, units in Counter(shelf).items()
    ]
    return network, medicine, pd.DataFrame(rows, columns=["hospital", "lot", "expiry", "quantity"])


def _moves(rows, shelves):
    names = {f"h{nth}": name for nth, name in enumerate(shelves)}
    lines = rows[["from", "to", "lot", "units"]].itertuples(index=False)
    return [(names[sender], names[to], int(lot)) for sender, to, lot, units in lines for _ in range(units)]


def advised(world, day, shelves, least_level=None):
    if not any(shelves.values()):
        return []
    advice = advise(*_inputs(world, shelves, least_level), TODAY + timedelta(day), every=EVERY)
    return _moves(advice.round, shelves)


def planned(world, day, shelves, least_level=None):
    """The moves of `advised`, some times sooner, since they are neither checked nor explained."""
    if not any(shelves.values()):
        return []
    network, medicine, stock = _inputs(world, shelves, least_level)
    stock = stock.assign(held=False, product="", counts_as=1.0, hold="", reason="", stays="")
    today = TODAY + timedelta(day)
    pars = pars_for(network, network.demand_per_day > 0, {}, stock, False, today)
    lots = Lots(network, medicine, stock, pars, today, item="")
    plan = ShortagePlan(lots, lots.units(), EVERY, True, True, SharedRound(len(network), [], 0))
    return _moves(plan.table(), shelves)
