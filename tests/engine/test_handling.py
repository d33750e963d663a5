"""What a unit costs to move, besides its shipment. Other tests hold both engines to the oracles with it."""

import pickle

import pytest

from cases import MEDICINE, TODAY, history, network_of, region, stock_list
from transship import InputError, Medicine, TransshipModel, advise, generate_network, run
from transship.pharmacy.links import Tariff

HANDLED = Medicine(price=2000, shelf_life=730, handling=40)


@pytest.mark.slow
@pytest.mark.parametrize("size", [20, 100, 400])
def test_one_unit_at_a_time_it_is_a_dearer_shipment(size):
    """Each size takes another fast path."""
    network = generate_network(size)
    links = network.links
    dearer = network.replace(Tariff(links.lat, links.lon, links.fixed + 40, links.rate))
    options = {"years": 2, "replications": 2, "log_events": True}
    handled = run(network, HANDLED, **options)
    expected = run(dearer, MEDICINE, **options)
    assert list(handled.events["donor"].fillna("")) == list(expected.events["donor"].fillna(""))
    assert list(handled.policies["cost_per_year"]) == pytest.approx(list(expected.policies["cost_per_year"]))


def test_the_routes_add_up_to_the_shipping():
    result = run(region(), HANDLED, "myopic", every=30, years=5, replications=2)
    figures = result.policies.loc["myopic"]
    routes = result.rows(result.routes)
    fares = routes["cost"] @ routes["shipments_per_year"]
    assert figures["shipping_per_year"] == pytest.approx(fares + 40 * figures["transfers_per_year"])
    assert figures["shipping_per_year"] == pytest.approx(routes["shipping_per_year"].sum())


@pytest.mark.parametrize("policy", ["myopic", "priced"])
def test_a_trifle_stays_put(policy):
    stock = stock_list({"h0": [680, 710], "h1": [230, 720]})
    network = network_of([0.01, 0.0005], 1)

    def lots_moved(handling):
        medicine = Medicine(price=2000, shelf_life=730, handling=handling)
        rows = advise(network, medicine, stock, TODAY, policy, every=30, no_tuning=True).round
        assert list(rows["handling"]) == list(handling * rows["units"])
        return list(rows["lot"])

    assert "h1-0" in lots_moved(40)
    assert lots_moved(2000) == []


def test_a_share_of_the_price(cli, write):
    assert Medicine(price=2000, shelf_life=730, handling="2%") == HANDLED
    with pytest.raises(InputError, match="--handling"):
        Medicine(price=2000, shelf_life=730, handling="two%")
    write("two.csv", "name,demand per year\nCity,6\nVillage,0.5\n")
    write("items.csv", "item;price;shelf life;handling cost\nA;2000;730;1,5 %\nB;500;730;7\nC;100;730;\n")
    options = "--cost-fixed", 25, "--handling", "3%", "--years", 1, "--replications", 2, "--json"
    items = cli("run", "two.csv", "--items", "items.csv", *options).json["items"]
    assert {each["item"]: each["medicine"]["handling"] for each in items} == {"A": 30, "B": 7, "C": 3}


def test_a_share_that_a_spreadsheet_made_a_number_is_questioned(cli, write):
    write("two.csv", "name,demand per year\nCity,6\nVillage,0.5\n")
    options = "--price", 2000, "--shelf-life", 730, "--cost-fixed", 25, "--years", 1, "--replications", 2
    assert "If 2% of the price is meant" in cli("run", "two.csv", "--handling", 0.02, *options).err


def test_a_medicine_that_an_earlier_release_pickled_has_none():
    earlier = MEDICINE.model_copy()
    del vars(earlier)["handling"]
    opened = pickle.loads(pickle.dumps(earlier))
    assert history(TransshipModel(region(), opened)) == history(TransshipModel(region(), MEDICINE))
