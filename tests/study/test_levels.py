from pathlib import Path

import pandas as pd
import pytest

from cases import ANTIVENOM_DOSES, ROOT, network_of
from transship import InputError, Medicine, load_scenario, run
from transship.study.levels import propose

QUICK = "--years", 200, "--replications", 4


def network_for(medicine, costs=25.0):
    return network_of([patients * medicine.mean_dose / 365 for patients in (0, 0.2, 2, 20)], costs)


@pytest.mark.parametrize(("dose", "levels"), [(1, [1, 1, 2, 3]), (ANTIVENOM_DOSES, [12, 12, 18, 28])])
def test_the_reference_levels(dose, levels):
    medicine = Medicine(price=3200, shelf_life=1095, dose=dose, lead_time=7)
    assert propose(network_for(medicine), medicine, 0.99)["proposed"].tolist() == levels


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
