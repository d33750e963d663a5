"""What rounds save, against the figures of independent prototypes and against each other."""

import numpy as np
import pytest

from cases import ANTIVENOM, DATA, MEDICINE, needs_data, network_of, random_network, real_case
from transship import Medicine, load_scenario, run


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize(
    ("case", "saving"), [("Mississippi", -14.0), ("Busy Mississippi", 0.8), ("UK", -12.7), ("Antivenom", -6)]
)
def test_the_rule_of_thumb_floods_the_hub(case, saving):
    medicine = ANTIVENOM if case == "Antivenom" else MEDICINE
    found = run(real_case(case), medicine, "short-dated", every=30, precision=0.15).policies
    assert found.loc["short-dated", "saving_percent"] == pytest.approx(saving, abs=0.5)


@needs_data
@pytest.mark.trial
@pytest.mark.parametrize(
    ("case", "every", "least"),
    [
        ("Mississippi", 30, 14.8),
        ("Mississippi", 7, 15.6),
        ("Busy Mississippi", 30, 7.3),
        ("UK", 30, 8.3),
        ("Antivenom", 30, 18),
    ],
)
def test_priced_meets_its_targets_and_every_hospital_gains_at_fair_prices(case, every, least):
    result = run(real_case(case), ANTIVENOM if case == "Antivenom" else MEDICINE, every=every)
    assert result.policies.loc["priced", "saving_percent"] >= least
    assert result.rows(result.hospitals)["fair_saving_per_year"].min() > 0


@needs_data
@pytest.mark.trial
def test_priced_beats_the_rule_of_thumb_on_real_demand():
    options = {"price": 2000, "shelf_life": 730, "cost_fixed": 20, "cost_rate": 0.25, "skip_incomplete": True}
    scenario = load_scenario(
        DATA / "serum-towns.csv", demand_log=DATA / "serum-demand.csv", replay=True, every=30, **options
    )
    [lead] = scenario.run(["short-dated", "priced"]).summary["differences"]
    assert lead["saving_points_ci95"][0] > 0


def random_case(seed):
    """Sparse or not, with mixed levels, doses, lead times and dear shipping."""
    rng = np.random.default_rng(seed)
    dose = [1, 1, {1: 0.5, 3: 0.5}, 4][seed % 4]
    medicine = Medicine(price=2000, shelf_life=730, dose=dose, lead_time=rng.choice([0, 0, 5]))
    size = int(rng.integers(3, 14))
    network = random_network(seed, size, 4, linked=rng.choice([1, 0.4]), cost=rng.choice([60, 600]))
    scale = medicine.mean_dose
    return network.replace(
        demand_per_day=network.demand_per_day * scale, stock=network.stock * round(scale)
    ), medicine


def assert_no_worse(first, second):
    assert first["saving_percent"] >= second["saving_percent"] - np.hypot(
        first["saving_percent_margin"], second["saving_percent_margin"]
    )


@pytest.mark.trial
@pytest.mark.parametrize("seed", range(2, 6))
def test_priced_trails_no_other_policy_and_gains_by_more_freedom(seed):
    network, medicine = random_case(seed)
    found = run(
        network, medicine, ["priced", "myopic", "short-dated", "priced@90"], every=30, precision=0.2
    ).policies
    for other in ("none", "myopic", "short-dated", "priced@90"):
        assert_no_worse(found.loc["priced"], found.loc[other])
    for moves in ("swap", "send"):
        assert_no_worse(
            found.loc["priced"],
            run(network, medicine, every=30, moves=moves, precision=0.2).policies.loc["priced"],
        )


@pytest.mark.slow
def test_priced_is_the_default_and_makes_no_move_that_loses():
    network = network_of([0.004, 0.004], costs=1500, stock=3)
    found = run(
        network, Medicine(price=2000, shelf_life=365, dose=3), every=30, years=300, replications=4
    ).policies
    assert list(found.index) == ["none", "priced"]
    assert found.loc["priced", "saving_per_year"] == 0
