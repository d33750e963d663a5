"""Outages in sweeps and in levels."""

import pytest

from cases import network_of
from transship.study.reserves import with_reserve

TERMS = "--price", 2000, "--shelf-life", 365, "--cost-fixed", 25, "--years", 300, "--replications", 4


@pytest.fixture
def three(write):
    return write("three.csv", "name,demand_per_year\nCity,12\nTown,1\nVillage,0.3\n")


def test_a_reserve_goes_in_whole_doses_to_the_holders_by_their_use():
    network = network_of([6, 3, 1, 9], stock=[2, 2, 2, 0])
    assert with_reserve(network, dose=2, doses=7).tolist() == [10, 6, 4, 0]


def test_a_sweep_shows_more_unmet_patients_with_longer_outages(cli, three):
    outcome = cli("sweep", three, *TERMS, "--outage-every", 730, "--vary", "outage-days=0,30,200", "--json")
    rows = [row for row in outcome.json["rows"] if row["policy"] == "none"]
    none, short, long = (row["unmet_patients_per_year"] for row in rows)
    assert 0 == none < short < long - rows[-1]["unmet_patients_per_year_margin"]


@pytest.mark.slow
def test_a_reserve_spares_patients_and_expires_less_if_it_is_shared(cli, three):
    words = "levels", three, *TERMS, "--outage-every", 730, "--outage-days", 164
    rows = cli(*words, "--json").json["reserves"]
    alone, shared = ([row for row in rows if row["policy"] == each] for each in ("none", "priced"))
    assert [row["reserve"] for row in alone] == [0, 3, 6, 12]  # an outage sees 13.3 × 164 / 365 units
    for key, sign in (("short_patients", -1), ("unmet_patients", -1), ("expired", 1)):
        figures = [sign * row[f"{key}_per_year"] for row in alone]
        assert figures == sorted(set(figures))
    for without, with_transfers in zip(alone, shared, strict=True):
        assert with_transfers["expired_per_year"] < without["expired_per_year"]
    assert "What a reserve would buy" in cli(*words).out
