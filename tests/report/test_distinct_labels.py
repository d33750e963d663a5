"""Long names are cut, but never to the same label within one picture."""

import re

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

from cases import MEDICINE
from transship import load_network, plot, run
from transship.report import mapdata
from transship.report.geography import lay_out
from transship.report.svgmap import svg_map
from transship.wording import short_labels

NAMES = [f"Saint Mary Regional Medical Center {side} Campus" for side in ("North", "South")]
SITES = pd.DataFrame({"id": ["n", "s"], "name": NAMES, "lat": [34, 33], "lon": [-81, -80]})


def sides_in(labels):
    return sorted(side for label in labels for side in re.findall("North|South", label))


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (NAMES, ["Saint M…North Campus", "Saint M…South Campus"]),
        ([NAMES[0], NAMES[0], "City"], ["Saint Mary Re…Campus", "Saint Mary Re…Campus", "City"]),
        (
            ["University of Iowa Childrens Hospital", "University of Utah Childrens Hospital"],
            ["University of Iowa…", "University of Utah…"],
        ),
    ],
)
def test_names_that_would_be_cut_alike_show_where_they_differ(names, expected):
    assert short_labels(names, 20) == expected


def test_many_like_names_stay_short():
    names = [f"Kaiser Foundation Hospital {number} Medical Center" for number in range(500)]
    labels = short_labels(names, 20)
    assert (len(set(labels)), max(map(len, labels))) == (500, 20)


@given(st.lists(st.lists(st.sampled_from(["General ", "North ", "x" * 25, "…", "1"])).map("".join)))
def test_different_names_have_different_labels(names):
    assert len(set(short_labels(names, 18))) == len(set(names))


def test_the_sketch_tells_them_apart():
    arrows = pd.DataFrame({"from": ["n"], "to": ["s"], "size": 1, "title": ""})
    drawn = svg_map(SITES.assign(size=1, kind="any"), arrows, {"any": "black"}, "")
    assert sides_in(re.findall(r"<text[^>]*>([^<]*)", drawn)) == ["North", "South"]


def test_the_charts_and_the_maps_tell_them_apart():
    network = load_network(SITES.assign(demand_per_year=[6, 0.3]), cost_fixed=25)
    result = run(network, MEDICINE, "myopic", years=100, replications=2)
    for chart in (plot.expiries, plot.gains, plot.matrix, plot.flow_map):
        ax = chart(result, Figure().add_subplot())
        assert sides_in(each.get_text() for each in (*ax.get_yticklabels(), *ax.texts)) == ["North", "South"]
    data = mapdata.for_template(result.sites, lay_out(result.sites, result.flows()), {}, [])["data"]
    assert sides_in(data["labels"]) == ["North", "South"]
