"""Shortages in an independent simulated pharmacy, the ranges of cover, and the time that a shortage takes."""

import logging
import random
import statistics
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import timed, write_pharmacy

import transship
from transship.study.moments import margin_of
from transship.wording import figure

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from cases import ROOT, TODAY
from shortage.trials import planned
from shortage_pharmacy import SHORTAGES, World, best_levels, equal_days, live, no_moves, patients_of

logging.disable(logging.WARNING)

SEEDS = range(2000, 2060)  # the planner was designed on others
LOG_DAYS = 1095


def best_with_floors(world, day, shelves):
    return best_levels(world, day, shelves, floor=min(world.doses))


PLANS = {
    "no moves": no_moves,
    "equal days": equal_days,
    "best levels": best_levels,
    "transship, no floor": partial(planned, least_level=0),
    "best levels, floors": best_with_floors,
    "transship": planned,
}
RIVALS = [
    ("transship, no floor", "no moves"),
    ("transship, no floor", "equal days"),
    ("transship, no floor", "best levels"),
    ("transship", "equal days"),
    ("transship", "best levels, floors"),
]


def through_all_five(plan, expiring, seed):
    return [live(World.of(item), PLANS[plan], seed, expiring) for item in SHORTAGES]


def mean(values):
    return figure(np.mean(values), margin_of(np.array(values, float), 0))


def compare_plans(pool):
    print(f"| plan | {' | '.join(SHORTAGES)} | short in all | shipments | expired, with short dates |")
    print("|---|" + "--:|" * (len(SHORTAGES) + 3))
    totals = {}
    for plan in PLANS:
        short, _, shipments, _ = np.array([*pool.map(partial(through_all_five, plan, False), SEEDS)]).T
        *_, expired = np.array([*pool.map(partial(through_all_five, plan, True), SEEDS[:20])]).T
        cells = *short, short.sum(axis=0), shipments.sum(axis=0), expired.sum(axis=0)
        print(f"| {plan} | {' | '.join(map(mean, cells))} |", flush=True)
        totals[plan] = short.sum(axis=0)
    print("\n| on the same patients | short, ÷ the other's |\n|---|--:|")
    for ours, other in RIVALS:
        ratio = totals[ours].mean() / totals[other].mean()
        margin = margin_of((totals[ours] - ratio * totals[other]) / totals[other].mean(), 0)
        print(f"| {ours}, against {other} | {figure(ratio, margin)} |", flush=True)


def day_of_running_out(shelf, patients, least_dose):
    """A unit is its day of expiry, and a patient is a day and a dose."""
    for day, dose in sorted([*patients, *((expiry, 0) for expiry in shelf)]):
        shelf = [expiry for expiry in shelf if expiry > day][dose:]
        if len(shelf) < least_dose:
            break
    return day


def advice_from(names, records, lots):
    tables = {
        "network": pd.DataFrame({"name": names}),
        "demand_log": pd.DataFrame(records, columns=["hospital", "date", "quantity"]),
        "stock_list": pd.DataFrame(lots, columns=["hospital", "lot", "expiry", "quantity"]),
    }
    with tempfile.TemporaryDirectory() as folder:
        files = {role: Path(folder, f"{role}.csv") for role in tables}
        for role, table in tables.items():
            table.to_csv(files[role], index=False)
        days = {"log_start": TODAY - timedelta(LOG_DAYS), "log_end": TODAY - timedelta(1), "today": TODAY}
        medicine = {"price": 3000, "shelf_life": 900, "dose": "log"}
        return transship.load_scenario(**files, **days, **medicine, cost_fixed=60, policy="none").advise()


def ranges_that_hold(item, seed):
    """Advise from three years of made-up records, and live each shelf's future once."""
    world = World.of(item)
    rng = random.Random(seed)
    records = [
        (name, TODAY + timedelta(int(day) - LOG_DAYS), dose)
        for day, name, dose in patients_of(world, rng, LOG_DAYS)
    ]
    shelves = {name: sorted(rng.randrange(30, 900) for _ in range(par)) for name, par in world.pars.items()}
    lots = [(name, day, TODAY + timedelta(day), 1) for name, shelf in shelves.items() for day in shelf]
    advice = advice_from(list(shelves), records, lots)
    future = patients_of(world, rng, 900)
    holds = []
    for row in advice.cover[advice.cover["days_high"] > 0].itertuples():
        own = [(day, dose) for day, name, dose in future if name == row.hospital]
        day = day_of_running_out(shelves[row.hospital], own, min(world.doses))
        is_capped = row.days_high >= shelves[row.hospital][-min(world.doses)]
        holds.append((row.days_low <= day <= row.days_high, is_capped))
    return holds


def measure_ranges(pool):
    print("\n| shelves | number | the range held, % |\n|---|--:|--:|")
    trials = [own for item in SHORTAGES for own in pool.map(partial(ranges_that_hold, item), SEEDS)]
    holds, is_capped = np.concatenate(trials).T
    for title, own in (("that use would empty", ~is_capped), ("whose range ends at an expiry", is_capped)):
        print(f"| {title} | {own.sum():,} | {mean(100 * holds[own])} |", flush=True)


def measure_times(folder):
    items = pd.read_csv(ROOT / "networks/system/medicines.csv").drop(columns="no_supply_until")
    items.to_csv(folder / "supplied.csv", index=False)
    example = "advise", ROOT / "runs/system.toml", "--no-tuning"
    large = "advise", *write_pharmacy(folder, medicines=1, rows=5000), "--every", 30
    lots = pd.read_csv(folder / "stock.csv")
    lots.assign(quantity=np.random.default_rng(0).integers(0, 13, len(lots))).to_csv(folder / "stock.csv")
    commands = {
        "the example's round, with no shortage": (*example, "--items", folder / "supplied.csv"),
        "with its shortage": example,
        "a shortage at 200 hospitals": (*large, "--dose", "2=0.5,4=0.5", "--no-supply-until", "2027-06-01"),
    }
    rounds = [[timed(*command) for command in commands.values()] for _ in range(3)]
    print("\n| `advise` | seconds | ÷ the first row | peak MB |\n|---|--:|--:|--:|")
    for nth, title in enumerate(commands):
        seconds = statistics.median(own[nth][0] for own in rounds)
        ratio = statistics.median(own[nth][0] / own[0][0] for own in rounds)
        print(f"| {title} | {seconds:.1f} | {ratio:.2f} | {rounds[0][nth][1]:,.0f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measure_times(Path(scratch))
    with ProcessPoolExecutor() as pool:
        print()
        compare_plans(pool)
        measure_ranges(pool)
