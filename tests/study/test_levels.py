from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cases import ANTIVENOM_DOSES, ROOT, network_of
from study.test_ranges import learnt_from, log_at
from transship import InputError, Medicine, load_scenario, run
from transship.study.service_target import propose
from transship.theory.posterior import Evidence
from transship.theory.service import service_by_level

QUICK = "--years", 200, "--replications", 4


def network_for(medicine, costs=25.0):
    return network_of([patients * medicine.mean_dose / 365 for patients in (0, 0.2, 2, 20)], costs)


@pytest.mark.parametrize(("dose", "levels"), [(1, [1, 1, 2, 3]), (ANTIVENOM_DOSES, [12, 12, 18, 28])])
def test_the_reference_levels(dose, levels):
    medicine = Medicine(price=3200, shelf_life=1095, dose=dose, lead_time=7)
    assert propose(network_for(medicine), medicine, 0.99)["proposed"].tolist() == levels


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["none", "myopic"])
@pytest.mark.parametrize(("dose", "lead_time", "target"), [(1, 30, 0.9), (ANTIVENOM_DOSES, 7, 0.99)])
def test_proposed_levels_meet_their_target_in_simulation(dose, lead_time, target, policy):
    medicine = Medicine(price=3200, shelf_life=1095, dose=dose, lead_time=lead_time)
    network = network_for(medicine)
    proposed = network.replace(stock=propose(network, medicine, target)["proposed"])
    result = run(proposed, medicine, policy, years=1000, replications=10)
    rows = result.rows(result.hospitals, policy)
    allowed = (1 - target) * rows["used_per_year"] / medicine.mean_dose
    assert (rows["short_patients_per_year"] <= allowed + rows["short_patients_per_year_margin"]).all()
    assert rows["short_patients_per_year"].sum() < allowed.sum()


def test_a_level_past_the_limit_is_refused():
    with pytest.raises(InputError, match="h0 would need over 200 units"):
        propose(network_of([30.0]), Medicine(price=1, shelf_life=365, lead_time=7), 0.99)


def test_run_reads_the_table_that_levels_writes(cli):
    scenario = ROOT / "runs/antivenom.toml"
    options = "--policy", "none", *QUICK
    found = cli("levels", scenario, *options, "--out", "out", "--json").json
    assert {"id", "stock", "proposed", "service"} <= set(found["hospitals"][0])
    assert all(each["service"] >= 0.99 for each in found["hospitals"])
    assert pd.read_csv("out/hospitals.csv")["stock"].tolist() == [
        each["proposed"] for each in found["hospitals"]
    ]

    medicine = (
        "--price",
        3200,
        "--shelf-life",
        1095,
        "--dose",
        "4=0.25,6=0.35,10=0.25,12=0.15",
        "--lead-time",
        3,
    )
    again = cli(
        "run", "out/hospitals.csv", *medicine, "--urgent-cost", 400, *options, "--precision", 0.2, "--json"
    )
    for key in ("cost_per_year", "expired_per_year", "short_patients_per_year"):
        assert again.json["policies"]["none"][key] == pytest.approx(found["proposed"][key])
    assert cli("run", scenario, *options, "--json").json["policies"]["none"] == found["today"]


def test_the_text_puts_clinical_minimums_first_and_python_gives_the_same(cli, write):
    write("h.csv", "id,demand_per_year,stock\nCity,20,1\nVillage,0,0\n")
    options = "--price", 900, "--shelf-life", 730, "--lead-time", 7, "--cost-fixed", 25
    text = cli("levels", "h.csv", *options, *QUICK).out
    assert "Clinical minimums come first" in text
    assert [line.split()[3] for line in text.splitlines() if line.split()[:1] in (["City"], ["Village"])] == [
        "3",
        "1",
    ]
    scenario = load_scenario(Path("h.csv"), price=900, shelf_life=730, lead_time=7, cost_fixed=25, years=50)
    assert scenario.levels().hospitals["proposed"].tolist() == [3, 1]


@pytest.mark.parametrize("service", [0, 1, 99])
def test_a_service_outside_0_to_1_is_refused(cli, service):
    outcome = cli("levels", ROOT / "runs/antivenom.toml", "--service", service)
    assert outcome.code == 2
    assert "--service" in outcome.err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dose", "lead_time", "target"), [(1, 3, 0.99), (1, 30, 0.95), (4, 7, 0.99), (1, 14, 0.999)]
)
def test_levels_from_three_years_of_records_meet_their_target_under_the_true_rates(dose, lead_time, target):
    rng = np.random.default_rng(3)
    medicine = Medicine(price=1, shelf_life=730, dose=dose, lead_time=lead_time)
    served = patients = 0
    for _ in range(40):
        true = rng.lognormal(-0.3, 1.2, 20) / 365  # patients a day
        network = network_of(dose * true)
        log = log_at(network, 3, rng, medicine)
        levels = propose(learnt_from(network, log), medicine, target, known_from=Evidence.of(log).known_from)
        served += true @ stats.poisson(true * lead_time).cdf(levels["proposed"] // dose - 1)
        patients += true.sum()
    assert served / patients >= target


def test_an_uncertain_rate_is_a_mixture_over_the_rates_that_a_patient_could_meet():
    rates = np.linspace(1e-7, 0.1, 20_000)
    weights = rates * stats.gamma(3, scale=1 / 1000).pdf(rates)
    expected = [
        np.average(stats.poisson(30 * rates).cdf(level // 2 - 1), weights=weights) for level in range(7)
    ]
    assert service_by_level(2 * 0.003, 30, {2: 1.0}, 6, known_from=1000 / 2) == pytest.approx(expected)


def test_the_command_says_that_it_allows_for_the_records(cli, write):
    write("log.csv", "Site,Date\nCity,2024-01-01\nCity,2026-12-31\nTown,2025-06-01\n")
    options = (
        "--demand-log",
        "log.csv",
        "--cost-fixed",
        1,
        "--price",
        9,
        "--shelf-life",
        730,
        "--lead-time",
        5,
    )
    found = cli("levels", *options, "--replications", 2, "--years", 2, "--json").json
    assert "how little the records say" in found["notes"][1]
    # Two uses in three years would pass at face value: exp(-5 × 2 / 1096) is over 0.99.
    assert found["hospitals"][0]["proposed"] == 2
