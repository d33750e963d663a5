"""`--shortage-cost` puts the patients who go short into the cost."""

import pytest

from cases import network_of
from transship import Medicine, TransshipModel, run

NETWORK = network_of([0.1, 0.002, 0.004])
FREE, COSTLY = (Medicine(price=2000, shelf_life=730, lead_time=7, shortage_cost=each) for each in (0, 5000))


def test_each_short_patient_adds_it_to_the_cost_and_the_saving():
    free, costly = (
        run(NETWORK, each, every=30, policies="myopic", years=50, replications=4) for each in (FREE, COSTLY)
    )
    for table in ("policies", "hospitals"):
        before, after = getattr(free, table), getattr(costly, table)
        added = after["cost_per_year"] - before["cost_per_year"]
        assert list(added) == pytest.approx(list(5000 * before["short_patients_per_year"]))
    short = free.policies["short_patients_per_year"]
    assert short["none"] != short["myopic"]
    gained = (costly.policies["saving_per_year"] - free.policies["saving_per_year"])["myopic"]
    assert gained == pytest.approx(5000 * (short["none"] - short["myopic"]))


def test_a_model_s_cost_counts_it_too():
    free, costly = (TransshipModel(NETWORK, each, collect=False) for each in (FREE, COSTLY))
    for model in (free, costly):
        model.run_until_day(1000)
    assert costly.cost - free.cost == pytest.approx(5000 * free.short_patients)
    assert free.short_patients > 0


def test_it_is_a_flag_and_a_column_of_the_medicines(cli, write):
    write("n.csv", "name,demand_per_year\nCity,36.5\n")
    write("items.csv", "Item,Price,Shelf life,Shortage cost\nSerum,1,3650,1000\n")
    usual = (
        "run",
        "n.csv",
        "--cost-fixed",
        20,
        "--lead-time",
        7,
        "--years",
        500,
        "--replications",
        10,
        "--json",
    )
    by_flag = cli(*usual, "--price", 1, "--shelf-life", 3650, "--shortage-cost", 1000).json["policies"][
        "none"
    ]
    by_column = cli(*usual, "--items", "items.csv").json["policies"]["none"]
    load = 0.1 * 7
    erlang = 36.5 * (load**2 / 2) / (1 + load + load**2 / 2)
    assert by_column == by_flag
    assert by_flag["cost_per_year"] == pytest.approx(
        36.5 + 1000 * erlang, abs=2 * by_flag["cost_per_year_margin"]
    )
