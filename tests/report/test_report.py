import json
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from cases import HOSTILE, MEDICINE, random_network, region
from transship import InputError, load_result, plot, run, save_result
from transship.pharmacy.links import unit_vectors
from transship.report.geography import lay_out, project

pytestmark = pytest.mark.slow

NAMES = [*HOSTILE, "NA", "東京", *(f"Hospital {number}" for number in range(14))]


@pytest.fixture(scope="module")
def result():
    network = region().replace(name=NAMES, id=[f"{number:03}" for number in range(20)])
    return run(network, MEDICINE, ["myopic", "short-dated"], years=100, replications=4, log_events=True)


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    folder = tmp_path_factory.mktemp("result")
    save_result(result, folder)
    return folder


@pytest.fixture
def report(page, folder):
    page.goto((folder / "report.html").as_uri())
    page.wait_for_selector("body[data-ready]")
    page.locator("#map").scroll_into_view_if_needed()
    return page


def table(page, name):
    return page.eval_on_selector_all(
        f"#{name} tbody tr", "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )


def shows(text, value):
    """Whether a figure's text is this value, to the digits that it gives."""
    digits, _, margin = text.replace(",", "").partition(" ± ")
    whole = margin.split(" ")[0].partition(".")[0]
    places = len(digits.partition(".")[2]) - max(len(whole) - 2, 0)  # a large margin shows two digits
    return abs(float(digits) - value) <= 0.5001 * 10.0**-places


def point_at(page, trace, place):
    box = page.locator(".scatterlayer .trace").nth(trace).locator(".point").nth(place).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


@pytest.mark.trial
def test_the_page_opens_with_the_answer_and_follows_the_policy(report, result):
    for policy in ("myopic", "short-dated"):
        report.select_option("#policy", policy)
        figures = result.summary["policies"][policy]
        rows = result.rows(result.hospitals, policy)
        report.get_by_role("heading", name=f"under the {policy} policy").wait_for()
        assert shows(report.inner_text("h1").split(" saves ")[1], figures["saving_per_year"])
        assert report.locator("[data-view]:visible h2").all_inner_texts() == [f"Under {policy}"]
        shown = table(report, "hospitals")
        assert [row[0] for row in shown] == NAMES
        assert all(shows(row[5], sent) for row, sent in zip(shown, rows["sent_per_year"], strict=True))
    report.select_option("#policy", "none")
    assert report.inner_text("#share") == "Nothing moves."


def test_hovering_gives_a_hospital_s_figures_with_its_name_as_text(report, result):
    report.mouse.move(*point_at(report, -1, 1))
    lines = report.locator(".hovertext .line")
    lines.first.wait_for()
    title, *facts = lines.all_text_contents()
    figures = dict(fact.split(": ") for fact in facts)
    row = result.rows(result.hospitals).iloc[1]
    assert title == "<script>alert(1)</script>, a year"
    assert shows(figures["Received"], row["received_per_year"])
    assert shows(figures["Expired after"], row["expired_per_year"])
    assert "$x^$ & <b>y</b>" in report.locator(".annotation-text").all_text_contents()


def test_a_click_isolates_a_hospital_s_routes(report, result):
    routes = result.rows(result.routes)
    own = routes[(routes["from"] == "000") | (routes["to"] == "000")].head(20)
    report.mouse.move(*point_at(report, -1, 0))
    report.locator(".hovertext").wait_for()
    report.mouse.click(*point_at(report, -1, 0))
    report.get_by_text("busiest routes of =SUM(A1)").wait_for()
    assert [row[:2] for row in table(report, "routes")] == [
        [NAMES[int(a)], NAMES[int(b)]] for a, b in own[["from", "to"]].to_numpy()
    ]
    report.click("#all")
    report.locator("#count").fill("3")
    share = 100 * routes["transfers_per_year"][:3].sum() / routes["transfers_per_year"].sum()
    assert report.inner_text("#share") == f"The 3 busiest of {len(routes)} routes: {share:.1f}% of all flow."
    assert report.locator(".scatterlayer .trace").nth(-2).locator(".point").count() == 3


def test_tables_sort_by_value(report, result):
    report.get_by_role("button", name="Saving, units given free").click()
    expected = result.rows(result.hospitals).sort_values("saving_per_year", ascending=False)["name"]
    assert [row[0] for row in table(report, "hospitals")] == list(expected)


def test_labels_do_not_collide_on_a_phone_or_when_zoomed(page, folder):
    page.set_viewport_size({"width": 380, "height": 800})
    page.goto((folder / "report.html").as_uri())
    page.wait_for_selector("body[data-ready]")
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    seen = []
    for _ in range(2):
        boxes = page.eval_on_selector_all(
            ".annotation-text", "all => all.map(each => each.getBoundingClientRect().toJSON())"
        )
        for a, b in combinations(boxes, 2):
            assert (
                a["right"] <= b["left"]
                or b["right"] <= a["left"]
                or a["bottom"] <= b["top"]
                or b["bottom"] <= a["top"]
            )
        seen.append(boxes)
        labels = page.inner_html(".infolayer >> nth=0")
        page.click("[data-title='Zoom in']")
        page.wait_for_function(
            "before => document.querySelector('.infolayer').innerHTML !== before", arg=labels
        )
        page.wait_for_timeout(300)  # for the labels to be placed again
    assert seen[0] != seen[1]
    assert min(map(len, seen)) > 3
    width = "(([left, right]) => right - left)(document.getElementById('map').layout.xaxis.range)"
    zoomed = page.evaluate(width)
    page.click("[data-title='Reset axes']")
    page.wait_for_function(f"{width} > 3.5 * {zoomed}")


def test_a_saved_result_comes_back_whole(result, folder):
    loaded = load_result(folder)
    assert loaded.summary == result.summary
    for name in ("sites", "hospitals", "routes", "ages", "replications", "events"):
        pd.testing.assert_frame_equal(
            getattr(loaded, name), getattr(result, name), check_exact=True, check_dtype=False
        )


def test_a_result_from_a_later_release_is_refused(write, tmp_path):
    write("summary.json", '{"format": 99, "policies": {}}')
    with pytest.raises(InputError, match="Upgrade"):
        load_result(tmp_path)


def test_flows_for_gephi_and_qgis(result, folder):
    total = result.summary["policies"]["myopic"]["transfers_per_year"]
    assert nx.read_graphml(folder / "flows.graphml").size("weight") == pytest.approx(total)
    features = json.loads((folder / "flows.geojson").read_text("utf-8"))["features"]
    assert features[0]["geometry"] == {"type": "Point", "coordinates": [-81.03, 34.01]}
    assert sum(each["properties"]["transfers_per_year"] for each in features[20:]) == pytest.approx(total)


def test_figures_come_in_three_formats_and_keep_names_as_text(folder):
    assert (folder / "flows.png").read_bytes().startswith(b"\x89PNG")
    assert (folder / "figures/gains.pdf").read_bytes().startswith(b"%PDF")
    assert "$x^$ &amp; &lt;b&gt;y&lt;/b&gt;" in (folder / "figures/gains.svg").read_text("utf-8")


def test_a_notebook_shows_names_as_text(result):
    assert "<script>" not in result._repr_html_()
    assert "&lt;script&gt;" in result._repr_html_()


@pytest.mark.parametrize(("size", "cost"), [(1, 60), (2, 60), (40, 60), (5, 1e6)])
def test_each_plot_draws_on_the_axes_it_is_given(size, cost):
    result = run(random_network(1, size, cost=cost), MEDICINE, years=20, replications=2)
    for name in plot.__all__:
        ax = Figure().add_subplot()
        assert getattr(plot, name)(result, ax) is ax
        assert ax.has_data() or ax.texts[0].get_text() == "Nothing moves."


def test_bars_are_the_result_s_figures(result):
    bars = plot.policies(result, Figure().add_subplot()).patches
    assert [bar.get_width() for bar in bars] == list(result.policies["saving_percent"])
    cells = plot.matrix(result, Figure().add_subplot()).collections[0].get_array()
    assert cells[:, -1].sum() == pytest.approx(result.rows(result.hospitals)["received_per_year"][0])


def test_the_projection_is_true_to_scale_across_the_date_line():
    points = project(np.array([-17, -17, -16]), np.array([179.5, -179.5, 179.5]), unit_vectors(-17, 180))
    assert points[1] - points[0] == pytest.approx([111.195 * np.cos(np.radians(17)), 0], abs=0.1)
    assert (points[2] - points[0])[1] == pytest.approx(111.195, abs=0.1)


def test_the_graph_layout_is_stable():
    result = run(random_network(1, 40), MEDICINE, years=20, replications=2)
    first, second = (lay_out(result.sites, result.routes).points for _ in range(2))
    assert (first == second).all()
    assert len(np.unique(first, axis=0)) == 40
