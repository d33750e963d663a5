"""Timing whole commands, and a large pharmacy to time them on. Needs a POSIX system."""

import os
import subprocess
import sys
import time

import numpy as np
import pandas as pd

import transship


def start(*arguments, **environment):
    command = [sys.executable, "-m", "transship", *map(str, arguments)]
    return subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=os.environ | environment
    )


def timed(*arguments, **environment):
    """Seconds, and peak megabytes."""
    started = time.perf_counter()
    _, status, usage = os.wait4(start(*arguments, **environment).pid, 0)
    if status:
        sys.exit(f"Failed: {arguments}")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def write_pharmacy(folder, hospitals=200, medicines=50, rows=1_000_000):
    """A log with a time, a kind and a patient on every row, and a stock list that lacks one unit in ten."""
    folder.mkdir(exist_ok=True)
    rng = np.random.default_rng(0)
    network = transship.generate_network(hospitals)
    transship.save_network(network, folder / "network.csv")
    items = [f"Medicine {number}" for number in range(medicines)]
    today = pd.Timestamp("2027-01-04")
    pd.DataFrame({"item": items, "price": 2000, "shelf_life": 730}).to_csv(folder / "items.csv", index=False)
    popularity = rng.lognormal(0, 2, medicines)
    log = {
        "date": (today - pd.to_timedelta(rng.integers(1, 5 * 365 * 86400, rows), unit="s")),
        "hospital": rng.choice(network.ids, rows, p=network.demand_per_day / network.demand_per_day.sum()),
        "item": rng.choice(items, rows, p=popularity / popularity.sum()),
        "type": rng.choice(["Dispense", "Refill", "Waste"], rows, p=[0.9, 0.08, 0.02]),
        "patient": rng.integers(10**8, size=rows),
        "quantity": 1,
    }
    pd.DataFrame(log).to_csv(folder / "log.csv", index=False)
    lots = pd.MultiIndex.from_product(
        [network.ids, items, ["A", "B"]], names=["hospital", "item", "lot"]
    ).to_frame()
    lots["expiry"] = today + pd.to_timedelta(rng.integers(1, 730, len(lots)), unit="D")
    lots["lot"] += lots["expiry"].dt.strftime("%y%m%d")
    lots.sample(frac=0.9, random_state=0).to_csv(folder / "stock.csv", index=False)
    files = {"--items": "items.csv", "--demand-log": "log.csv", "--stock-list": "stock.csv"}
    return [
        folder / "network.csv",
        "--today",
        today.date(),
        *(each for flag, name in files.items() for each in (flag, folder / name)),
    ]
