"""Graphs in the shapes that other tools write."""

import json

import networkx as nx
import pytest

from transship import load_network

YED = """<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">
<key for="node" id="d0" yfiles.type="nodegraphics"/><key for="graphml" id="d9" yfiles.type="resources"/>
<key attr.name="demand_per_day" attr.type="double" for="node" id="d1"><default>0.00001</default></key>
<key attr.name="cost" attr.type="double" for="edge" id="d2"/>
<graph edgedefault="directed" id="G">
<node id="n0" yfiles.foldertype="group"><graph edgedefault="directed" id="n0:">
<node id="n0::n0"><data key="d1">0.02</data><data key="d0"><y:ShapeNode><y:Geometry x="400" y="95"/>
<y:NodeLabel>Süd</y:NodeLabel><y:Shape type="ellipse"/></y:ShapeNode></data></node></graph></node>
<node id="n1"><data key="d0"><y:ShapeNode><y:NodeLabel>Nord</y:NodeLabel></y:ShapeNode></data></node>
<edge id="e0" source="n0::n0" target="n1"><data key="d2">20</data></edge>
<edge id="e1" source="n1" target="n0::n0"><data key="d2">20</data></edge>
</graph><data key="d9"><y:Resources/></data></graphml>"""
IGRAPH_GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="v_name" for="node" attr.name="name" attr.type="string"/>
<key id="v_d" for="node" attr.name="demand_per_day" attr.type="double"/>
<key id="v_lat" for="node" attr.name="lat" attr.type="double"/>
<key id="e_weight" for="edge" attr.name="weight" attr.type="double"/>
<graph id="G" edgedefault="undirected">
<node id="n0"><data key="v_name">Süd</data><data key="v_d">0.02</data><data key="v_lat">NaN</data></node>
<node id="n1"><data key="v_name">Nord</data><data key="v_d">1e-05</data></node>
<edge source="n0" target="n1"><data key="e_weight">20</data></edge></graph></graphml>"""
IGRAPH_GML = """Creator "igraph"\nVersion 1\ngraph\n[\n directed 0
node [ id 0 name "S&#252;d" demandperday 0.02 lat NaN ]\nnode [ id 1 name "Nord" demandperday 1e-05 ]
edge [ source 1 target 0 weight 20 ]\nedge [ source 0 target 1 weight 20 ]\n]"""
GEPHI = """<?xml version='1.0' encoding='UTF-8'?>
<gexf xmlns="http://gexf.net/1.3" version="1.3" xmlns:viz="http://gexf.net/1.3/viz">
<graph defaultedgetype="undirected" mode="static">
<attributes class="node" mode="static"><attribute id="d" title="Demand per day" type="double"/></attributes>
<nodes><node id="Süd" label="Süd"><attvalues><attvalue for="d" value="0.02"/></attvalues>
<viz:size value="10.0"/><viz:position x="-310.5" y="9.1"/></node>
<node id="Nord" label="Nord"><attvalues><attvalue for="d" value="1.0E-5"/></attvalues></node></nodes>
<edges><edge id="0" source="Süd" target="Nord" weight="20.0"/></edges></graph></gexf>"""
NODES = [{"name": "Süd", "demand_per_day": 0.02}, {"name": "Nord", "demand_per_day": 1e-5}]
WITH_IDS = [node | {"id": node["name"]} for node in NODES]
LINK = {"source": "Süd", "target": "Nord", "value": 20}
FILES = {
    "yed.graphml": YED,
    "igraph.graphml": IGRAPH_GRAPHML,
    "igraph.gml": IGRAPH_GML,
    "gephi.gexf": GEPHI,
    "d3-by-id.json": {"nodes": WITH_IDS, "links": [LINK]},
    "d3-by-place.json": {"nodes": NODES, "links": [LINK | {"source": 0, "target": 1}]},
    "d3-after-layout.json": {
        "nodes": WITH_IDS,
        "links": [LINK | {"source": WITH_IDS[0], "target": WITH_IDS[1], "index": 0}],
    },
    "networkx.json": {
        "directed": False,
        "multigraph": False,
        "graph": {},
        "nodes": WITH_IDS,
        "edges": [LINK],
    },
    "cytoscape-js.json": [{"data": each} for each in (*WITH_IDS, LINK)],
    "cytoscape.cyjs": {
        "elements": {
            "nodes": [
                {"data": node | {"id": str(suid), "SUID": suid, "selected": False}}
                for suid, node in enumerate(NODES, 61)
            ],
            "edges": [{"data": {"id": "70", "SUID": 70, "source": "61", "target": "62", "weight": 20}}],
        }
    },
}


@pytest.mark.parametrize("name", FILES)
def test_each_tool_s_file_gives_the_same_network(name, write):
    network = load_network(
        write(name, FILES[name] if isinstance(FILES[name], str) else json.dumps(FILES[name]))
    )
    assert dict(network.nodes(data="demand_per_day")) == {"Süd": 0.02, "Nord": 1e-5}
    assert list(network.edges(data="cost")) == [("Süd", "Nord", 20), ("Nord", "Süd", 20)]


def test_a_directed_graph_ships_one_way():
    assert list(load_network(nx.DiGraph([(1, 2, {"cost": 5})]), demand_per_year=1).edges) == [("1", "2")]


def test_a_graph_takes_its_demand_from_a_table(write):
    graph = nx.Graph([("north site", 7, {"minutes": 5})])
    table = write("h.csv", "id,name,demand_per_day\n007,B,2\nx,North Site,1\ny,C,3\n")
    assert dict(load_network(graph, hospitals=table).nodes(data="demand_per_day")) == {"007": 2, "x": 1}
    whole = load_network(table, costs=graph)
    assert list(whole.edges) == [("007", "x"), ("x", "007")]
    assert whole.warnings == ["1 isolated hospital, with no link: y."]


def test_a_graph_with_no_edges_is_a_disconnected_network():
    assert load_network(nx.empty_graph(3), demand_per_year=1).number_of_edges() == 0
