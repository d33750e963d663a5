"""`levels --reach`, as a whole command with its curve and its simulations."""

import json
import sys
import tempfile
from pathlib import Path

from real_cases import CASES, COMMON, DATA
from timing import start, timed

from transship.wording import figure

HOLDING = ["--least-level", 2, "--urgent-cost", 150]


def row(title, options, reach, folder):
    seconds, megabytes = timed("levels", *options, *HOLDING, "--reach", reach, "--out", folder)
    found = json.loads(Path(folder, "levels.json").read_text("utf-8"))
    key = "expiries_and_shipping_per_year"
    simulated = (found[each]["proposed"] for each in ("without_transfers", "with_transfers"))
    cells = [
        f"{len(found['holders']):,}",
        f"{found['expiry_cost_per_year'] + found['loan_cost_per_year']:,.0f}",
        f"{found['gap_percent']:.1f}",
        *(figure(each[key], each[f"{key}_margin"]) for each in simulated),
    ]
    print(f"| {title} | {reach} | {' | '.join(cells)} | {seconds:.0f} | {megabytes:,.0f} |", flush=True)


if not DATA.is_dir():
    print("The table of holders needs the public files: see real_cases.py.")
    sys.exit()
print("| network | reach | holders | cost | gap, % | simulated | with transfers | seconds | peak MB |")
print("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
with tempfile.TemporaryDirectory() as scratch:
    timed("levels", *CASES["UK"], *HOLDING, "--reach", 20, "--precision", 5)  # compiles
    for minutes in (30, 60, 120):
        row("UK", CASES["UK"], minutes, Path(scratch, "out"))
    file = Path(scratch, "generated.csv")
    start("generate", "--hospitals", 1000, "--out", file).wait()
    for km in (30, 200):
        row("1,000 generated", [file, *COMMON], km, Path(scratch, "out"))
