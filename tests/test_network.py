import copy
import pickle

import networkx as nx
import pytest

from cases import region
from transship import load_demand_log, load_network


def test_a_network_is_a_networkx_graph():
    network = region()
    assert isinstance(network, nx.DiGraph)
    assert network.number_of_edges() == len(network.edges) == 20 * 19
    assert nx.is_strongly_connected(network)
    assert network.subgraph(["oak", "elm"]).number_of_edges() == 2
    assert nx.shortest_path_length(network, "oak", "elm", "cost") == network["oak"]["elm"]["cost"]
    assert pickle.loads(pickle.dumps(network)).hospitals.equals(network.hospitals)


def test_it_is_changed_by_way_of_a_copy():
    with pytest.raises(nx.NetworkXError):
        region().remove_node("oak")
    with pytest.raises(nx.NetworkXError):
        region().nodes["oak"]["stock"] = 3
    with pytest.raises(nx.NetworkXError):
        region()["oak"]["elm"]["cost"] = 3
    with pytest.raises(ValueError, match="Stock is 0 to 200"):
        region().replace(stock=201)
    region().to_undirected().nodes["oak"]["stock"] = 3
    graph = region().copy()
    graph.remove_edge("oak", "elm")
    graph["elm"]["oak"]["cost"] = 1
    changed = load_network(graph)
    assert not changed.has_edge("oak", "elm")
    assert changed["elm"]["oak"]["cost"] == 1


def test_a_quarter_of_the_equator(write):
    network = load_network(
        write("h.csv", "id,demand_per_day,lat,lon\na,1,0,10\nb,1,0,100\n"), cost_fixed=5, cost_rate=2
    )
    assert network["a"]["b"]["cost"] == pytest.approx(5 + 2 * 10_007.56, abs=0.02)


@pytest.mark.parametrize(
    "convert",
    [
        nx.to_dict_of_dicts,
        nx.to_dict_of_lists,
        lambda graph: nx.to_dict_of_dicts(graph, nodelist=["oak", "elm"]),
        lambda graph: nx.to_dict_of_dicts(nx.DiGraph(graph)),
        lambda graph: nx.to_dict_of_dicts(graph.reverse()),
        lambda graph: nx.to_dict_of_dicts(nx.relabel_nodes(graph, str.upper)),
        lambda graph: nx.to_numpy_array(graph, weight="cost").tolist(),
        lambda graph: graph.adj.copy(),
        lambda graph: graph.pred["oak"].copy(),
        nx.adjacency_data,
    ],
)
def test_networkx_converts_it_as_it_does_a_plain_graph(convert):
    assert convert(region()) == convert(region().copy())


@pytest.mark.parametrize(
    "duplicate",
    [
        lambda network: pickle.loads(pickle.dumps(network)),
        copy.deepcopy,
        lambda network: network.replace(stock=3),
    ],
)
def test_the_hospitals_left_out_are_remembered(duplicate, write):
    network = load_network(write("h.csv", "id,state\na,MS\nb,AL\n"), where="state=MS", demand_per_year=1)
    log = write("log.csv", "hospital,date\nb,2026-01-01\na,2026-12-31\n")
    assert list(load_demand_log(log, duplicate(network)).units()) == [1]
