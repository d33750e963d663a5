"""A small job runs the kernels as plain Python."""

import os
import subprocess
import sys

import pandas as pd
import pytest

from cases import ROOT
from transship import load_scenario
from transship.advice import moves

PHARMACY = ROOT / "runs/pharmacy.toml"
SYSTEM = ROOT / "runs/system.toml"


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"policy": "myopic", "every": 0},
        {"policy": "myopic", "every": 0, "dose": 2, "lead_time": 3, "item": "Antivenom"},
        {"policy": "short-dated", "every": 0, "item": "Antivenom"},
        {"policy": "myopic"},
        {"policy": "short-dated"},
        {"no_tuning": True},
        {"no_tuning": True, "policy": "priced", "every": 0},
    ],
)
def test_it_gives_the_compiled_advice(options, monkeypatch):
    found = []
    for seconds in (0, 1e9):
        monkeypatch.setattr(moves, "WORTH_COMPILING_SECONDS", seconds)
        found.append(load_scenario(PHARMACY, **options).advise())
    compiled, plain = found
    assert len(compiled.round) + len(compiled.next_use) > 0
    assert compiled.notes == plain.notes
    for name, table in compiled.tables.items():
        pd.testing.assert_frame_equal(table, plain.tables[name], rtol=1e-9)


@pytest.mark.trial
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([PHARMACY, "--every", "0"], "takes lot"),
        ([SYSTEM, "--no-tuning"], "sends to"),
        ([SYSTEM, "--no-tuning", "--policy", "priced", "--every", "0"], "of lot"),
    ],
)
def test_a_small_job_compiles_and_simulates_nothing(arguments, words, tmp_path):
    command = [sys.executable, "-m", "transship", "advise", *arguments]
    empty = dict.fromkeys(["NUMBA_CACHE_DIR", "TRANSSHIP_CACHE"], str(tmp_path))
    done = subprocess.run(command, env=os.environ | empty, capture_output=True, text=True)
    assert words in done.stdout
    assert (list(tmp_path.rglob("*.nbc")), "Preparing" in done.stderr) == ([], False)
