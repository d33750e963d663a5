import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

import oracle
from cases import (
    MEDICINE,
    ROOT,
    assert_engines_agree,
    medicines,
    network_of,
    networks,
    random_network,
    seeds,
    thesis_pair,
)
from transship import Medicine, TransshipModel, jit
from transship.inventory.demand import demand_for, next_demand
from transship.inventory.facts import facts_for
from transship.simulation.engine.loop import Simulation
from transship.simulation.tuning import prepare


@given(networks, medicines, st.sampled_from(["myopic", "short-dated"]), seeds)
@example(random_network(16, 17, cost=5), Medicine(price=2000, shelf_life=90), "short-dated", 1395)
def test_both_engines_give_the_same_events(network, medicine, policy, seed):
    assert_engines_agree(network, medicine, policy, seed)


@pytest.mark.slow
@pytest.mark.parametrize("most_stock", [2, pytest.param(4, marks=pytest.mark.slow)])
@settings(max_examples=2)
@given(seeds, medicines)
def test_both_engines_give_the_same_events_under_priced(most_stock, seed, medicine):
    assert_engines_agree(random_network(seed, 3, most_stock), medicine, "priced", seed)


@pytest.mark.slow
def test_both_engines_give_the_same_events_under_optimal():
    assert_engines_agree(thesis_pair(0.03, 0.01), Medicine(price=2000, shelf_life=270), "optimal", 3)


def test_counted_expiries_match_the_exact_rate_at_mixed_stock_levels():
    demand = [0.002, 0.004, 0.006, 0.01, 0.05]
    stock = [1, 2, 3, 8, 40]
    days = 2e6
    network = network_of(demand, stock=stock)
    counts = []
    for replication in range(12):
        simulation = Simulation(
            prepare("none", network, MEDICINE),
            demand_for(network.ids, facts_for(network, MEDICINE), 0, replication),
        )
        simulation.run_until(days)
        counts.append(simulation.tally.hospitals["expired"] / days)
    exact = [oracle.expiry_rate(rate, 730, level) for rate, level in zip(demand, stock, strict=True)]
    assert np.all(np.abs(np.mean(counts, axis=0) - exact) < 4 * stats.sem(counts))
    assert np.mean(counts, axis=0) == pytest.approx(exact, rel=0.02)


def test_the_starting_state_is_stationary():
    """From the first day, with no warm-up, quiet hospitals expire at the long-run rate."""
    size = 3000
    model = TransshipModel(network_of([0.001] * size, np.inf), MEDICINE, "none", collect=False)
    model.run_until_day(100)
    expected = size * 100 * oracle.expiry_rate(0.001, 730, 2)
    assert abs(model.expired - expected) < 3.5 * np.sqrt(expected)


def test_streams_are_exponential_and_independent():
    demand = demand_for(["a", "b"], facts_for(network_of([0.5, 0.5]), MEDICINE), 0, 0)
    first, second = ([next_demand(demand, hospital, 0.0) for _ in range(20_000)] for hospital in range(2))
    assert stats.kstest(first, "expon", (0, 2)).pvalue > 0.001
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.025
    assert abs(np.corrcoef(first[1:], first[:-1])[0, 1]) < 0.025


@pytest.mark.slow
def test_it_compiles_and_says_so_where_no_cache_can_be_written(tmp_path):
    blocked = tmp_path / "a-file"
    blocked.touch()
    script = (
        "import logging, tempfile; logging.basicConfig(level='INFO')\n"
        "def refuse(*args, **kwargs): raise PermissionError\n"
        "tempfile.TemporaryFile = refuse  # how Numba tests a folder, "
        "which root could otherwise always write\n"
        "from transship.theory import relative_value; print(relative_value([50], 0, 200))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | {"NUMBA_CACHE_DIR": str(blocked)},
        capture_output=True,
        text=True,
    )
    assert done.stdout.strip() == "0.25"
    assert "Compiling" in done.stderr


@pytest.mark.trial
def test_a_fallback_cache_folder_keeps_the_digest_of_the_source(tmp_path):
    blocked = tmp_path / "a-file"
    blocked.touch()
    copy = shutil.copytree(
        ROOT / "model/transship", tmp_path / "transship", ignore=lambda *_: ["__pycache__"]
    )
    script = "from transship.simulation.engine.tally import age_band; print(age_band(50.0, 100.0))"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(blocked), "PYTHONPATH": str(tmp_path)}

    def kept_after_a_call():
        subprocess.run([sys.executable, "-c", script], env=environment, check=True)
        return set(copy.rglob("*.nbi"))

    before = kept_after_a_call()
    assert len(before) == 1
    assert kept_after_a_call() == before
    with (copy / "theory/pair.py").open("a") as another_file:
        another_file.write("# changed\n")
    assert len(kept_after_a_call()) == 2


def test_threads_that_make_kernels_at_once_keep_them_all_in_the_cache(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(jit, "_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    enable_caching = jit._Kernel.enable_caching

    def slowly(kernel):
        time.sleep(0.02)  # so that the threads overlap
        enable_caching(kernel)

    monkeypatch.setattr(jit._Kernel, "enable_caching", slowly)

    def folder_of_a_new_kernel(_):
        return Path(jit.compiled(lambda x: 2 * x).stats.cache_path).parent

    with ThreadPoolExecutor(4) as threads:
        folders = set(threads.map(folder_of_a_new_kernel, range(8)))
    assert folders == {tmp_path / "cache"}
    assert numba.config.CACHE_DIR == ""
