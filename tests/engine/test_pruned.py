"""Pruning leaves every choice as it was."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cases import MEDICINE, network_of, random_network, seeds
from transship import Medicine, generate_network, run
from transship.inventory import facts
from transship.inventory.demand import demand_for
from transship.jit import interpreted
from transship.pharmacy.links import Tariff
from transship.policies.fast import pruned_pairs, pruned_shelves, receiving
from transship.simulation.engine.loop import Simulation
from transship.simulation.tuning import prepare
from transship.theory import relative_value
from transship.theory.grids import beside_new


def network_for(seed, size, tariff, scale):
    """Demand runs from none to thousands a shelf life, and some hospitals share an address."""
    rng = np.random.default_rng(seed)
    network = random_network(seed, size, linked=0.5, cost=200)
    if tariff:
        lat, lon = rng.uniform(-tariff[0], tariff[0], (2, size)).round(1)
        network = network.replace(Tariff(lat, lon, *tariff[1:]))
    return network.replace(demand_per_day=np.minimum(network.demand_per_day * scale ** rng.random(size), 20))


def events_under(rule, network, seed):
    simulation = Simulation(rule, demand_for(network.ids, rule.facts, seed, 0), log_limit=4000)
    while len(simulation.log) < 4000:
        simulation.advance(np.inf, 4000)
    return simulation.log


@pytest.mark.slow
@settings(max_examples=40)
@given(
    seeds,
    st.integers(2, 90),
    st.sampled_from(
        [
            None,
            (2, 20.0, 0.25, np.inf),
            (0.1, 0.0, 0.0, np.inf),
            (80, 5.0, 0.01, 60.0),
            (3, 0.0, 900.0, np.inf),
        ]
    ),
    st.sampled_from([1e-6, 1, 30, 1000]),
    st.sampled_from([0, 200]),
    st.sampled_from([1.0, 4.0]),
)
def test_it_makes_the_choices_of_scoring_every_donor(seed, size, tariff, scale, min_days_left, weight):
    network = network_for(seed, size, tariff, scale)
    plain = prepare("myopic", network, Medicine(price=2000, shelf_life=730, min_days_left=min_days_left))
    plain = plain._replace(cost_weight=weight)
    expected = events_under(plain, network, seed)
    assert (
        events_under(pruned_pairs.prepare(plain, network.tariff), network, seed).tolist() == expected.tolist()
    )


def test_each_polynomial_lies_just_under_the_burden():
    taus = np.array([0, *np.geomspace(1e-9, 999, 300)])
    ages = np.linspace(0, 1, 20_001)
    for tau, (start, stretch, _, _, *coefficients) in zip(
        taus, pruned_pairs._floors(taus).astype(float), strict=True
    ):
        floor = np.polynomial.polynomial.polyval(np.maximum((ages - start) * stretch, 0), coefficients)
        gap = beside_new(ages, tau) - floor
        assert -2e-5 < gap.min() <= gap.max() < 0.03


@pytest.mark.slow
def test_a_run_without_a_matrix_gives_the_same_result(monkeypatch):
    def result(lean_from):
        monkeypatch.setattr(facts, "LEAN_FROM", lean_from)
        network = generate_network(90)
        found = run(network, MEDICINE, years=300, replications=2, log_events=True)
        assert ("inbound_costs" in vars(network)) == (lean_from > 90)
        return found

    lean, full = result(80), result(1000)
    for table in ("hospitals", "routes", "events", "policies"):
        pd.testing.assert_frame_equal(getattr(lean, table), getattr(full, table), rtol=1e-9)
    assert lean.summary["policies"]["myopic"]["saving_percent"] > 5


@pytest.mark.parametrize(
    "options", [{"policies": "short-dated"}, {"engine": "mesa"}, {"every": 700, "policies": "myopic"}]
)
def test_what_needs_the_matrix_still_gets_it(monkeypatch, options):
    monkeypatch.setattr(facts, "LEAN_FROM", 80)
    assert len(run(generate_network(81), MEDICINE, years=2, replications=2, **options).routes)


@pytest.mark.slow
@given(
    seeds,
    st.integers(2, 14),
    st.integers(3, 9),
    st.sampled_from([0, 20, 400]),
    st.sampled_from([1, 100]),
    st.sampled_from([0, 200]),
)
def test_so_does_pruning_large_shelves(seed, size, most_stock, cost, scale, min_days_left):
    network = random_network(seed, size, most_stock, linked=0.7, cost=cost)
    network = network.replace(demand_per_day=network.demand_per_day * scale)
    plain = prepare("myopic", network, Medicine(price=2000, shelf_life=730, min_days_left=min_days_left))
    expected = events_under(plain, network, seed)
    assert events_under(pruned_shelves.prepare(plain), network, seed).tolist() == expected.tolist()


@pytest.mark.parametrize("stock", [1, 2, 5, 12, 60])
@pytest.mark.parametrize("tau", [0, 1e-7, 0.5, 9, 70, 1e4])
def test_the_receivers_curve_is_the_rise_in_its_h(stock, tau):
    rng = np.random.default_rng(stock)
    life = MEDICINE.shelf_life
    held = np.sort(life * (1 - rng.random(stock - 1) / max(tau / stock, 1)))[::-1]
    held[1:2] = held[:1]  # two of one lot
    known = facts.facts_for(network_of([tau / life] * 2, 0.0).replace(stock=np.full(2, stock)), MEDICINE)
    scratch = facts.scratch_for(known)
    curve = receiving.curve_for(stock)
    ages = [0, life, *held[:3], *held[-1:], *life * rng.random(3), *life * (1 - rng.random(3) / max(tau, 1))]

    with interpreted():
        receiving.trace(curve, known, -np.append(held, 0)[:, None], 0.0, 0, scratch)
        traced = [receiving.burden_at(curve, known, 0, age, scratch) for age in ages]

    h = [relative_value([*held, age], tau / life, life) for age in ages]
    assert traced == pytest.approx(np.subtract(h, h[0]), abs=facts.TIE / 2)
