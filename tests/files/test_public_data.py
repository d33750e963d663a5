import shlex

import pytest

from cases import DATA, needs_data

US = "us-hospitals.csv --where STATUS=OPEN --where 'TYPE=GENERAL ACUTE CARE' --column size=BEDS"
BY_SIZE = "--demand-per-size 0.006 --skip-incomplete --cost-rate 1"


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize(
    ("arguments", "hospitals", "links"),
    [
        (f"{US} {BY_SIZE}", 4047, 4047 * 4046),
        (f"austria-hospitals.geojson {BY_SIZE}", 263, 263 * 262),
        ("uk-drive-minutes.csv --demand-per-year 1", 125, 125 * 124),
        ("uk-routes.csv --demand-per-year 1 --column cost=time_min", 125, 125 * 124),
        ("abilene.gml --demand-per-year 1 --cost-rate 0.1", 11, 28),
        ("abilene.gml --demand-per-year 1 --cost-rate 0.1 --multi-hop", 11, 110),
        ("igraph-lesmis.gml --demand-per-year 1", 77, 508),
    ],
)
def test_the_public_files_load_with_options_alone(arguments, hospitals, links, cli):
    name, *options = shlex.split(arguments)
    found = cli("check", DATA / name, *options, "--json").json
    assert (len(found["hospitals"]), found["links"]) == (hospitals, links)
