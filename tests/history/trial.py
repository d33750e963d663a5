"""transship advises the simulated pharmacy month after month. The tests and a benchmark share this."""

from collections import Counter

import pharmacy
from transship import load_history, load_scenario

SLOPPY = pharmacy.Habits(skips_halves=True, delay=10, lot_days=30, careless=0.3, unlogged=0.1)
DOSES = pharmacy.Habits(dose=4, level=8)


def advised(folder, hospitals, habits, rounds, seed, **more):
    """The pharmacy after so many rounds, and its history."""
    world = pharmacy.Pharmacy(hospitals, habits, seed)
    settings = {"price": pharmacy.PRICE, "shelf_life": pharmacy.LIFE, "cost_fixed": pharmacy.SHIPMENT}
    settings |= {"every": pharmacy.EVERY, "no_tuning": True, "dose": habits.dose}
    files = {"stock_list": folder / "stock.csv", "demand_log": folder / "log.csv"}
    for round in range(rounds + 1):
        world.export(folder)
        today = pharmacy.on(world.day)
        advice = load_scenario(history=folder / "h.sqlite", today=today, **files, **settings, **more).advise()
        if round < rounds:
            world.follow(advice.round.to_dict("records"))
            world.live(pharmacy.EVERY)
    return world, load_history(folder / "h.sqlite")


def marks(world, history):
    """How many lines are right, wrong and unclear. One that was done in part can only be unclear."""
    found = Counter()
    for line in history.lines.query("status != 'planned'").to_dict("records"):
        truth = world.status(line["today"], line["from"], line["to"], line["lot"])
        found[
            "unclear" if line["status"] == "unclear" else "right" if line["status"] == truth else "wrong"
        ] += 1
    return found
