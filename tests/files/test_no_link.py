"""An infinite cost means that there is no link."""

import math

import networkx as nx
import pytest

from transship import InputError, load_network

SITES = "name,demand_per_year\nCity,12\nTown,0.3\nVillage,0.3\n"
ROADS = {("City", "Town"): 20, ("Town", "City"): 20, ("Town", "Village"): 30, ("Village", "Town"): 30}
MATRIX = ",City,Town,Village\nCity,0,20,{0}\nTown,20,0,30\nVillage,{0},30,0\n"
UNLABELLED = "City,Town,Village\n{0},20,{0}\n20,{0},30\n{0},30,{0}\n"
LIST = "from,to,cost\nCity,Town,20\nTown,Village,30\nCity,Village,{0}\n"


@pytest.fixture
def costs(write):
    def read(links, **options):
        source = write("links.csv", links) if isinstance(links, str) else links
        network = load_network(write("sites.csv", SITES), costs=source, **options)
        return {(sender, receiver): cost for sender, receiver, cost in network.edges(data="cost")}

    return read


@pytest.mark.parametrize("text", ["inf", "Inf", "+INF", "Infinity", "∞"])
@pytest.mark.parametrize("form", [MATRIX, UNLABELLED, LIST])
def test_it_is_no_link(form, text, costs):
    assert costs(form.format(text)) == ROADS


@pytest.mark.parametrize("text", ["-inf", "−∞"])
@pytest.mark.parametrize("form", [MATRIX, LIST])
def test_a_negative_one_is_refused(form, text, costs):
    with pytest.raises(InputError, match="from 0 to"):
        costs(form.format(text))


def test_the_way_back_does_not_stand_in_for_it(costs):
    assert costs(LIST.format("inf") + "Village,City,70\n") == ROADS | {("Village", "City"): 70}


def test_it_conflicts_with_a_cost_for_the_same_way(costs):
    with pytest.raises(InputError, match="row 5 repeats the link of row 4"):
        costs(LIST.format("inf") + "City,Village,70\n")


@pytest.mark.parametrize("form", [MATRIX, LIST])
def test_it_is_priced_like_any_pair_with_no_link(form, costs):
    assert costs(form.format("inf"), multi_hop=True)["City", "Village"] == 20 + 30
    assert costs(form.format("inf"), cost_fixed=5, cost_rate=0) == dict.fromkeys(ROADS, 5)


@pytest.mark.parametrize("extension", ["graphml", "gml", "gexf"])
def test_a_graph_may_have_it(extension, costs, tmp_path):
    graph = nx.Graph()
    graph.add_weighted_edges_from([("City", "Town", 20.0), ("Town", "Village", 30.0)])
    graph.add_edge("City", "Village", weight=math.inf)
    path = tmp_path / f"links.{extension}"
    getattr(nx, f"write_{extension}")(graph, path)
    assert costs(path) == costs(graph) == ROADS
