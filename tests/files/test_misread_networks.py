"""Networks that are easy to misread: each sample, and others of its kind."""

import json

import networkx as nx
import pandas as pd
import pytest

from cases import SAMPLES, network_of
from transship import InputError, load_network, load_scenario, save_network

NETWORKS = SAMPLES / "networks"
KEY = '<key id="c" for="edge" attr.name="cost"><default>7</default></key>'
THREE = '<node id="A"/><node id="B"/><node id="C"/>'
AB = '<edge source="A" target="B"/>'


def graphml(body, keys=KEY, default="undirected"):
    return f'<graphml>{keys}<graph edgedefault="{default}">{body}</graph></graphml>'


def gexf(nodes, edges, attributes="", default="undirected"):
    parts = f"{attributes}<nodes>{nodes}</nodes><edges>{edges}</edges>"
    return f'<gexf xmlns="http://gexf.net/1.3"><graph defaultedgetype="{default}">{parts}</graph></gexf>'


@pytest.fixture
def load(write):
    """A sample by its name, or else a file with this text."""

    def loaded(given, **options):
        path = NETWORKS / given if len(given) < 30 and "\n" not in given else write("network.txt", given)
        return load_network(path, **{"demand_per_year": 1} | options)

    return loaded


def costs(network):
    names = dict(network.nodes(data="name"))
    return {(names[a], names[b]): cost for a, b, cost in network.edges(data="cost")}


def both_ways(*links):
    return {pair: cost for a, b, cost in links for pair in ((a, b), (b, a))}


def numbered_graphml(*labels):
    keys = '<key id="l" for="node" attr.name="label"/><key id="w" for="edge" attr.name="weight"/>'
    nodes = (f'<node id="{key}"><data key="l">{label}</data></node>' for key, label in enumerate(labels, 1))
    edge = '<edge source="{}" target="{}"><data key="w">{}</data></edge>'
    return graphml("".join(nodes) + edge.format(1, 2, 10) + edge.format(2, 3, 90), keys)


@pytest.mark.parametrize("graph", ["numbered.gexf", numbered_graphml("north", "RIVER", "Hill")], ids=len)
def test_nodes_are_joined_by_name_rather_than_by_number(graph, load):
    network = load(graph, hospitals=NETWORKS / "numbered-hospitals.csv")
    assert costs(network) == both_ways(("North", "River", 10), ("River", "Hill", 90))


@pytest.mark.parametrize("labels", [("North", "Riverside", "Hill"), ("North Gen", "River Gen", "Hill Gen")])
def test_a_join_by_number_against_the_names_is_refused(labels, load):
    with pytest.raises(InputError, match="that number is 'Hill'"):
        load(numbered_graphml(*labels), hospitals=NETWORKS / "numbered-hospitals.csv")


def test_a_join_by_number_that_no_name_confirms_is_doubted(load):
    network = load(numbered_graphml("X", "Y", "Z"), hospitals=NETWORKS / "numbered-hospitals.csv")
    assert "by number, so 'X' is 'Hill'" in network.warnings[0]


def test_days_are_not_a_cost(write):
    def load_links(path):
        return load_network(SAMPLES / "hospitals.csv", costs=path)

    assert load_links(NETWORKS / "lead-time-and-freight.csv")["City"]["Village"]["cost"] == 400
    charged = load_links(write("c.csv", "from,to,Transit time (days),Courier charge\nCity,Village,3,35\n"))
    assert charged["City"]["Village"]["cost"] == 35
    with pytest.raises(InputError, match="--column cost=HEADER"):
        load_links(write("c.csv", "from,to,Delivery time in days,Fracht\nCity,Village,3,35\n"))
    assert (
        "not by 'Fracht'" in load_links(write("c.csv", "from,to,km,Fracht\nCity,Village,3,35\n")).warnings[0]
    )


@pytest.mark.parametrize(
    "graph",
    [
        "default-for-all.graphml",
        graphml(
            '<node id="A"><data key="s">3</data></node><node id="B"/>' + AB,
            KEY + '<key id="s" attr.name="stock"><default>5</default></key>',
        ),
        gexf(
            '<node id="A"><attvalues><attvalue for="s" value="3"/></attvalues></node><node id="B"/>',
            '<edge source="A" target="B" weight="2"/>',
            '<attributes class="node"><attribute id="s" title="stock" type="byte"><default>5</default>'
            '</attribute><attribute id="x" title="x" type="short"/><attribute id="y" title="y" '
            'type="bigdecimal"/></attributes>',
        ),
    ],
    ids=len,
)
def test_a_declared_default_holds(graph, load):
    assert dict(load(graph).nodes(data="stock")) == {"A": 3, "B": 5}


@pytest.mark.parametrize(
    "graph",
    [
        "one-directed-edge.graphml",
        graphml(THREE + AB + '<edge source="B" target="C" directed="true"/>'),
        graphml(
            THREE + '<edge source="A" target="B" directed="false"/><edge source="B" target="C"/>',
            KEY,
            "directed",
        ),
        graphml(
            '<node id="A"/><node id="G"><graph edgedefault="directed"><node id="B"/><node id="C"/>'
            '<edge source="B" target="C"/></graph></node>' + AB
        ),
        gexf(THREE, AB + '<edge source="B" target="C" type="directed" weight="3"/>'),
        gexf(
            THREE,
            '<edge source="A" target="B" type="mutual"/><edge source="B" target="C" weight="3"/>',
            "",
            "directed",
        ),
        "Source,Target,Type,Weight\nA,B,Undirected,1\nB,C,Directed,3\n",
    ],
    ids=len,
)
def test_each_edge_has_its_own_direction(graph, load):
    assert set(load(graph).edges) == {("A", "B"), ("B", "A"), ("B", "C")}


def test_gephi_leaves_a_weight_of_one_unwritten(load):
    assert costs(load("default-weight.gexf")) == both_ways(("North", "River", 4), ("River", "Hill", 1))
    assert costs(load(gexf(THREE, AB + '<edge source="C" target="B" weight="0.5"/>'))) == both_ways(
        ("A", "B", 1), ("B", "C", 0.5)
    )
    with pytest.raises(InputError, match="neither costs nor coordinates"):
        load(gexf(THREE, AB))


WEIGHED = '<edge source="A" target="B" weight="2"/>'


@pytest.mark.parametrize(
    "graph",
    [
        "group-node.cyjs",
        gexf('<node id="R"><nodes><node id="A"/><node id="B"/></nodes></node>', WEIGHED),
        gexf('<node id="R"/><node id="A" pid="R"/><node id="B" pid="R"/>', WEIGHED),
        gexf('<node id="R"/><node id="A"><parents><parent for="R"/></parents></node><node id="B"/>', WEIGHED),
        graphml('<node id="R" yfiles.foldertype="folder"/><node id="A"/><node id="B"/>' + AB),
        'graph [ node [ id 0 label "R" isGroup 1 ] node [ id 1 label "A" gid 0 ] '
        'node [ id 2 label "B" gid 0 ] edge [ source 1 target 2 cost 2 ] ]',
    ],
    ids=len,
)
def test_a_group_is_no_hospital(graph, load):
    assert load(graph).ids == ["A", "B"]


def test_a_link_to_a_group_is_refused(load):
    with pytest.raises(InputError, match="'A', which is a group"):
        load(gexf('<node id="A"/><node id="B"/><node id="C" pid="A"/>', WEIGHED))


def test_a_line_s_ends_go_by_any_of_their_names(load):
    assert costs(load("source-target.geojson")) == both_ways(("A", "B", 3))
    text = (NETWORKS / "source-target.geojson").read_text()
    renamed = text.replace('"source"', '"Origin"').replace('"target"', '"DESTINATION"')
    assert costs(load(renamed)) == both_ways(("A", "B", 3))


@pytest.mark.parametrize(
    ("crs", "degrees"),
    [("urn:ogc:def:crs:OGC:1.3:CRS84", True), ("EPSG:4326", True), ("urn:ogc:def:crs:EPSG::27700", False)],
)
def test_coordinates_must_be_in_degrees(crs, degrees, load):
    content = json.loads((NETWORKS / "source-target.geojson").read_text())
    text = json.dumps(content | {"crs": {"type": "name", "properties": {"name": crs}}})
    if degrees:
        assert len(load(text)) == 2
    else:
        with pytest.raises(InputError, match="not in degrees"):
            load(text)


def test_a_written_line_is_cut_at_the_antimeridian(tmp_path):
    network = network_of([0.1, 0.1]).replace(lat=[-16, -20], lon=[179, -177])
    save_network(network, tmp_path / "fiji.geojson")
    there, back = (
        each["geometry"] for each in json.loads((tmp_path / "fiji.geojson").read_text())["features"][2:]
    )
    assert there == {
        "type": "MultiLineString",
        "coordinates": [[[179, -16], [180, -17]], [[-180, -17], [-177, -20]]],
    }
    assert back["coordinates"] == [[[-177, -20], [-180, -17]], [[180, -17], [179, -16]]]
    assert nx.utils.edges_equal(load_network(tmp_path / "fiji.geojson").edges, network.edges)


@pytest.mark.parametrize(
    "matrix", ["matrix-no-row-labels.csv", "North;River;Hill\n;40;75\n40;;55\n75;55,0;\n"]
)
def test_a_matrix_s_rows_follow_its_header(matrix, load):
    assert costs(load(matrix)) == both_ways(
        ("North", "River", 40), ("North", "Hill", 75), ("River", "Hill", 55)
    )


def test_a_dataframe_with_two_levels():
    links = pd.DataFrame({"from": ["a"], "to": ["b"], "cost": [5]}).set_index(["from", "to"])
    assert costs(load_network(links, demand_per_year=1)) == both_ways(("a", "b", 5))
    columns = pd.MultiIndex.from_tuples([("name", ""), ("demand", "per year")])
    hospitals = pd.DataFrame([["a", 365], ["b", 730]], columns=columns)
    assert list(load_network(hospitals, cost_fixed=1).demand_per_day) == [1, 2]


@pytest.mark.parametrize(
    "table",
    [
        "page-header.csv",
        "Sites, page 1\n\nname;town\nNorth;A\nPage 1 of 2\n"
        "Sites, page 2\n NAME ;Town\nRiver;B\nHill;C\n;Page 2 of 2\n",
    ],
    ids=len,
)
def test_a_page_s_header_is_no_hospital(table, load):
    assert load(table, cost_fixed=1).ids == ["North", "River", "Hill"]


def test_a_page_s_header_is_no_medicine(write):
    items = write("items.csv", "item,price,shelf_life\nA,10,365\nitem,price,shelf_life\nB,20,365\n")
    cases = load_scenario(SAMPLES / "hospitals.csv", items=items, cost_fixed=1).cases
    assert [case.item for case in cases] == ["A", "B"]
