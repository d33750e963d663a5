"""What a history of 36 rounds, 20 hospitals and 150 medicines adds to the next round."""

import logging
import os
import shutil
import statistics
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import timed, write_pharmacy

import transship
from transship.history.recording import record
from transship.report.picklists import pick_lists
from transship.scenario.advising import draft, month_of

ROUNDS = 36
YEAR = pd.Timedelta(days=365)


def write_month(folder, log, stock, today, since):
    """Each lot is as far from its expiry as on the last day, and the log runs ``since`` that day."""
    log[log["date"].between(since, today)].to_csv(folder / "new.csv", index=False)
    expiry = stock["expiry"] - (log["date"].max().normalize() - today)
    lots = stock.assign(expiry=expiry, lot=expiry.dt.strftime("L%y%m%d"))
    lots.to_csv(folder / "lots.csv", index=False)
    return {"demand_log": folder / "new.csv", "stock_list": folder / "lots.csv", "today": today.date()}


def flags(options):
    return [each for name, value in options.items() for each in (f"--{name.replace('_', '-')}", value)]


def main(folder):
    write_pharmacy(folder, hospitals=20, medicines=150, rows=100_000)
    log = pd.read_csv(folder / "log.csv", parse_dates=["date"])
    stock = pd.read_csv(folder / "stock.csv", parse_dates=["expiry"])
    network = folder / "network.csv"
    settings = {"items": folder / "items.csv", "every": 30, "policy": "myopic"}
    *earlier, today = pd.date_range(end="2027-01-04", periods=ROUNDS + 1, freq="30D")
    advice = None
    for day in earlier:  # each log is of two years, so they overlap as much as exports are likely to
        month = write_month(folder, log, stock, day, day - 2 * YEAR)
        inputs = transship.load_scenario(network, history=folder / "kept.sqlite", **settings, **month).inputs
        if not advice:  # one plan serves for all, since only its size matters
            advice = draft(inputs, lambda share: None)
            lists = pick_lists(advice, None, None)
        record(folder / "kept.sqlite", month_of(advice, inputs)._replace(pick_lists=lists))

    settings["out"] = folder / "round"
    seconds = {"without a history": [], "with it": []}
    for _ in range(3):
        whole = write_month(folder, log, stock, today, today - 5 * YEAR)
        seconds["without a history"].append(timed("advise", network, *flags(settings | whole))[0])
        month = write_month(folder, log, stock, today, today - 2 * YEAR)
        month["history"] = shutil.copyfile(folder / "kept.sqlite", folder / "h.sqlite")
        os.sync()  # or the round's commit would wait for the whole copy to reach the disk
        seconds["with it"].append(timed("advise", network, *flags(settings | month))[0])
    medians = np.array([statistics.median(each) for each in seconds.values()])
    print("| round | seconds | ÷ the first row |\n|---|--:|--:|")
    for name, each in zip(seconds, medians, strict=True):
        print(f"| {name} | {each:.1f} | {each / medians[0]:.2f} |")
    print(f"The history has {(folder / 'kept.sqlite').stat().st_size / 1e6:.0f} MB.")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
