"""The history against a simulated pharmacy that shares no code with the package."""

import logging
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import stats

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from history.trial import DOSES, SLOPPY, advised, marks
from pharmacy import EVERY, Habits, Pharmacy

SEED = 2030
RUNS = {"single units": (Habits(), 240, 600), "doses of 4": (DOSES, 120, 300)}  # hospitals, and rounds
BLOCKS = 10
AFTERWARDS = 30  # rounds with no move, in which the last moves bear fruit


def statuses():
    print("| pharmacy | lines | right | unclear | wrong |\n|---|--:|--:|--:|--:|")
    worlds = {
        "single units": Habits(),
        "doses of 4": DOSES,
        "one lot on sale for a year": Habits(lot_days=365),
        "sloppy": SLOPPY,
    }
    for name, habits in worlds.items():
        with tempfile.TemporaryDirectory() as folder:
            found = marks(*advised(Path(folder), 60, habits, 48, SEED))
        shares = (f"{found[mark] / found.total():.1%}" for mark in ("right", "unclear", "wrong"))
        print(f"| {name} | {found.total():,} | {' | '.join(shares)} |", flush=True)


def savings(runs=RUNS):
    """What was really saved is against a twin with the same patients, which moves nothing."""
    print("| pharmacy | really saved | `saving` | off by | if the unclear lines are corrected |")
    print("|---|--:|--:|--:|--:|")
    for name, (habits, hospitals, rounds) in runs.items():
        with tempfile.TemporaryDirectory() as folder:
            world, history = advised(Path(folder), hospitals, habits, rounds, SEED)
        twin = Pharmacy(hospitals, habits, SEED)
        for _ in range(rounds):
            twin.live(EVERY)
        for each in (world, twin) * AFTERWARDS:
            each.live(EVERY)
        real = np.array([twin.spent(day) - world.spent(day) for day in range(0, world.day, EVERY)])
        blocks = real[AFTERWARDS:rounds].reshape(BLOCKS, -1).sum(axis=1)
        margin = stats.t.ppf(0.975, BLOCKS - 1) * stats.sem(blocks) / blocks.mean()
        lines = history.lines.query("status != 'planned'").to_dict("records")
        corrected = sum(
            line["saving"]
            for line in lines
            if world.status(line["today"], line["from"], line["to"], line["lot"]) == "done"
        )
        off = [f"{100 * (each / real.sum() - 1):+.1f} ± {margin:.1%}" for each in (history.saving, corrected)]
        print(f"| {name} | {real.sum():,.0f} | {history.saving:,.0f} | {' | '.join(off)} |", flush=True)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    statuses()
    savings()
