"""Time and memory of whole commands, with a warm cache. Needs a POSIX system."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from real_cases import ANTIVENOM, CASES, DATA, US

import transship

RUNS = Path(__file__).parents[1]


def start(*arguments):
    command = [sys.executable, "-m", "transship", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def measure(title, *arguments):
    started = time.perf_counter()
    _, status, usage = os.wait4(start(*arguments).pid, 0)
    if status:
        sys.exit(f"Failed: {arguments}")
    print(f"| {title} | {time.perf_counter() - started:.1f} | {usage.ru_maxrss / 1024:,.0f} |", flush=True)


def interrupt(title, *arguments):
    process = start(*arguments)
    time.sleep(10)
    started = time.perf_counter()
    process.send_signal(signal.SIGINT)
    process.wait()
    print(f"| {title} | {time.perf_counter() - started:.1f} | |", flush=True)


def open_report(folder):
    from playwright.sync_api import sync_playwright

    transship.save_result(
        transship.run(transship.generate_network(1000), transship.Medicine(price=2000, shelf_life=730)),
        folder,
    )
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet).new_page()
        started = time.perf_counter()
        report = folder / "report.html"
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-ready]")
        seconds = time.perf_counter() - started
        megabytes = report.stat().st_size / 1e6
    print(f"| Chromium opening the {megabytes:.1f} MB report on 1,000 hospitals | {seconds:.1f} | |")


def write_pharmacy(folder, hospitals=200, medicines=50, rows=1_000_000):
    """A log with a time, a kind and a patient on every row, and a stock list that lacks one unit in ten."""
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
    lots.sample(frac=0.9, random_state=0).to_csv(folder / "stock.csv", index=False)
    files = {"--items": "items.csv", "--demand-log": "log.csv", "--stock-list": "stock.csv"}
    return [
        folder / "network.csv",
        "--today",
        today.date(),
        *(each for flag, name in files.items() for each in (flag, folder / name)),
    ]


signal.signal(signal.SIGINT, signal.default_int_handler)  # so that the commands can be interrupted too
start("advise", RUNS / "pharmacy.toml", "--every", 0).wait()
start("run", RUNS / "region.toml").wait()
start("run", RUNS / "antivenom.toml", "--precision", 5).wait()
start("run", RUNS / "three.toml", "--engine", "mesa", "--years", 1, "--replications", 2).wait()
print("| command | seconds | peak MB |\n|---|--:|--:|")
with tempfile.TemporaryDirectory() as scratch:
    measure("`--help`", "--help")
    measure("`make run`, after set-up", "run", RUNS / "region.toml", "--out", Path(scratch, "region"))
    measure("`thesis`, with figures", "thesis", "--out", Path(scratch, "thesis"))
    if DATA.is_dir():
        measure("`run` Mississippi to ± 0.1 points", "run", *CASES["Mississippi"])
        measure(
            "`run` Antivenom, `priced`, a lead time of 3 days",
            "run",
            *ANTIVENOM,
            "--lead-time",
            3,
            "--policy",
            "priced",
        )
        measure("`run` Mississippi, `priced`, monthly rounds", "run", *CASES["Mississippi"], "--every", 30)
        measure("`check` 4,047 US hospitals, every pair linked", "check", *US)
        measure("`run` those for 4 × 25 years", "run", *US, "--years", 25, "--replications", 4)
    for engine in ("compiled", "mesa"):
        interrupt(
            f"stopping on Ctrl-C, {engine} engine",
            "run",
            RUNS / "three.toml",
            "--years",
            1e7,
            "--engine",
            engine,
        )
    measure(
        "`advise` 200 hospitals, 50 medicines, a log of 1,000,000 rows, with files",
        "advise",
        *write_pharmacy(Path(scratch)),
        "--out",
        Path(scratch, "advice"),
    )
    if shutil.which("chromium"):
        open_report(Path(scratch, "report"))
