"""Where users wait, each beside a warm myopic run of Mississippi; and how the waits grow."""

import statistics
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from page import Page
from real_cases import CASES, DATA
from timing import start, timed, write_pharmacy

RUNS = Path(__file__).parents[1]
STATE = ["run", *CASES["Mississippi"]]
DEEP = [*STATE, "--stock", 12, "--demand-per-size", 0.045]
MEDICINE = ["--price", 2000, "--shelf-life", 730]


def empty():
    return tempfile.mkdtemp(dir=scratch)


def row(title, measured):
    seconds, megabytes = measured
    print(f"| {title} | {seconds:.1f} | {seconds / yardstick:.1f} | {megabytes:,.0f} |", flush=True)
    return measured


def new_machine(*arguments):
    return timed(*arguments, NUMBA_CACHE_DIR=empty(), TRANSSHIP_CACHE=empty())


def generated(hospitals):
    file = Path(scratch, f"{hospitals}.csv")
    start("generate", "--hospitals", hospitals, "--out", file).wait()
    return timed("run", file, *MEDICINE)


def monthly_round(**size):
    return timed("advise", *write_pharmacy(Path(empty()), **size), "--every", 30, TRANSSHIP_CACHE=empty())


def on_the_page():
    """The example on a new machine. Each change is made while the engine is still compiling or simulating."""
    price = "PUT", "form/medicine", ["antivenom", "price", "3500"]
    again = "POST", "do/plan"
    with closing(Page(NUMBA_CACHE_DIR=empty(), TRANSSHIP_CACHE=empty())) as page:
        waits = {
            "first moves on the page there": ("moves", ("POST", "do/example")),
            "new moves after a changed price": ("moves", price, again),
            "new moves after a changed level": (
                "moves",
                ("PUT", "form/level", ["Basin", "Antivenom", "8"]),
                again,
            ),
            "new moves after a refused line": (
                "moves",
                ("PUT", "form/refusal", ["no_move", "Basin:University:ANT2702", True]),
            ),
            "then the yearly range": ("saving",),
        }
        for title, wait in waits.items():
            seconds = page.seconds_until(*wait)
            print(f"| {title} | {seconds:.1f} | {seconds / yardstick:.1f} | |", flush=True)


def growth(title, small, large):
    print(f"| {title} | {large[0] / small[0]:.1f} | {large[1] / small[1]:.1f} |", flush=True)


if not DATA.is_dir():
    print("The table of waits needs the public files: see real_cases.py.")
    sys.exit()
with tempfile.TemporaryDirectory() as scratch:
    for warming in (STATE, [*DEEP, "--years", 1, "--replications", 2], ["advise", RUNS / "pharmacy.toml"]):
        timed(*warming)
    timed("run", RUNS / "region.toml", "--policy", "priced", TRANSSHIP_CACHE=empty())
    generated(400)
    usual = sorted(timed(*STATE) for _ in range(3))
    yardstick = statistics.median(seconds for seconds, _ in usual)

    print("| wait | seconds | ÷ the first row | peak MB |\n|---|--:|--:|--:|")
    row("Mississippi, `myopic`", usual[1])
    row(
        "first `advise` on need on a new machine", new_machine("advise", RUNS / "pharmacy.toml", "--every", 0)
    )
    row(
        "first `advise` of a `priced` round there, three medicines",
        new_machine("advise", RUNS / "pharmacy.toml"),
    )
    row(
        "first `myopic` run of the region there",
        new_machine("run", RUNS / "region.toml", "--policy", "myopic"),
    )
    row(
        "first round of the system there, `--no-tuning`",
        new_machine("advise", RUNS / "system.toml", "--no-tuning"),
    )
    on_the_page()
    tuned = empty()
    row("Mississippi, `priced`", timed(*STATE, "--policy", "priced", TRANSSHIP_CACHE=tuned))
    row("the same again", timed(*STATE, "--policy", "priced", TRANSSHIP_CACHE=tuned))
    row("Mississippi, `myopic`, `--stock 12 --demand-per-size 0.045`", timed(*DEEP))
    narrow = generated(1_000)  # now, since a child's peak memory counts this process's
    wide = row("10,000 generated hospitals", generated(10_000))
    full = row("a `priced` monthly round: 200 hospitals, 50 medicines, a million rows", monthly_round())

    print("\n| ten times as many | time, × | memory, × |\n|---|--:|--:|")
    growth("hospitals, from 1,000, in `run`", narrow, wide)
    growth("medicines, from 5, in that round", monthly_round(medicines=5), full)
    growth("log rows, from 100,000, in that round", monthly_round(rows=100_000), full)
