"""What the advice promises and truly saves where demand changes, in an independent simulated pharmacy."""

import logging
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from transship.study.moments import margin_of
from transship.wording import figure

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from changing_pharmacy import World
from forecast.trials import a_year_of_rounds, service_of_safe_levels

SEEDS = range(300, 310)  # the forecast was designed on others
MEDICINES = [{"dose": 1, "life": 730}, {"dose": 3, "life": 900}]  # taken in turn
FORECAST = {"forecast": [True]}
AVERAGE = {"average": [False]}
TRIALS = {  # each change, and the ways of advising that are tried on it
    "steady": ({}, FORECAST | AVERAGE),
    "a season": ({"season": True}, FORECAST | AVERAGE),
    "dropped 9 months before": ({"dropped": -270}, FORECAST | {"told the day": [False, -270]}),
    "dropped a month before": ({"dropped": -30}, FORECAST),
}
CHANGES_FOR_LEVELS = {
    "steady": {},
    "a season": {"season": True},
    "dropped 9 months before": {"dropped": -270},
    "taken up 9 months before": {"taken_up": -270},
}
BANDS = [(0.05, 0.15), (0.4, 0.6), (0.85, 0.95)]

logging.disable()


def years(pool, change, *how):
    worlds = [World(**MEDICINES[seed % 2], **change) for seed in SEEDS]
    return list(pool.map(a_year_of_rounds, worlds, SEEDS, *([each] * len(SEEDS) for each in how)))


def mean_of(values):
    return figure(np.mean(values), margin_of(np.array(values)))


def chances_in(trials):
    """For each band, the mean true chance, with a margin that takes each pharmacy as one observation."""
    for low, high in BANDS:
        own = [[true for given, true in each.chances if low <= given <= high] for each in trials]
        sums, lots = np.array([(sum(each), len(each)) for each in own]).T
        mean = sums.sum() / lots.sum()
        yield figure(100 * mean, 100 * margin_of((sums - mean * lots) / lots.mean()))


def rounds(pool):
    print("\n| demand | advice | promised | truly saved | near 10% | near 50% | near 90% |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for name, (change, ways) in TRIALS.items():
        for way, how in ways.items():
            trials = years(pool, change, *how)
            money = mean_of([each.promised for each in trials]), mean_of([each.saved for each in trials])
            print(f"| {name} | {way} | {' | '.join([*money, *chances_in(trials)])} |", flush=True)


def levels(pool):
    print("| demand | forecast | average |\n|---|--:|--:|")
    for name, change in CHANGES_FOR_LEVELS.items():
        worlds = [World(**MEDICINES[seed % 2], busyness=4, **change) for seed in SEEDS]
        services = (
            pool.map(service_of_safe_levels, worlds, SEEDS, [way] * len(SEEDS)) for way in (True, False)
        )
        print(f"| {name} | {' | '.join(mean_of(100 * np.array([*each])) for each in services)} |", flush=True)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        levels(pool)
        rounds(pool)
