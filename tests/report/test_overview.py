"""The report on all the medicines."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

from cases import HOSTILE, MEDICINE, ROOT, network_of
from transship import Ranking, load_scenario, run
from transship.report import style
from transship.report.geography import VIEW_POINTS, lay_out
from transship.report.recommendations import recommendations

NAMES = {"Antivenom": HOSTILE[1], "Antidote": "Antidote", "Clotting factor": "Clotting factor"}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("all")
    for name in ("medicines", "dispensing"):
        pd.read_csv(ROOT / f"networks/{name}.csv").replace({"item": NAMES}).to_csv(
            folder / f"{name}.csv", index=False
        )
    scenario = load_scenario(
        ROOT / "runs/pharmacy.toml",
        items=folder / "medicines.csv",
        demand_log=folder / "dispensing.csv",
        every=0,
        lead_time=7,
        currency="£",
        years=50,
        replications=3,
        out=folder / "out",
    )
    return scenario.run(), folder / "out"


def rows_of(page, name):
    return page.eval_on_selector_all(
        f"#{name} tbody tr", "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )


def holds(text, low, high):
    """Whether a range's text holds these ends, and is not much wider."""
    first, last = (float(each.replace(",", "").replace("£", "")) for each in text.split(" to "))
    return first <= low and high <= last and last - first <= 1.5 * (high - low)


@pytest.mark.trial
def test_it_adds_up_the_medicines_and_keeps_their_names_as_text(page, written):
    ranking, out = written
    page.goto((out / "report.html").as_uri())
    page.wait_for_selector("body[data-ready]")
    ranges = [each.summary["policies"]["myopic"]["saving_per_year_range"] for each in ranking.values()]
    assert holds(page.inner_text("h1").split(" saves ")[1].removesuffix(" a year."), *np.sum(ranges, axis=0))
    medicines = rows_of(page, "medicines")
    assert [row[0] for row in medicines] == list(ranking)
    assert all(holds(row[1], *each) for row, each in zip(medicines, ranges, strict=True))
    assert "patients a year would find" in page.inner_text("#steps")
    above_the_detail = page.inner_text("body").partition("Each medicine")[0]
    assert [word for word in ("bound", "myopic", "replication", "Poisson") if word in above_the_detail] == []

    tables = [pd.read_csv(file).query("policy == 'myopic'") for file in sorted(out.glob("*/hospitals.csv"))]
    ends = [each[["fair_saving_per_year_low", "fair_saving_per_year_high"]].to_numpy() for each in tables]
    assert all(holds(row[1], *each) for row, each in zip(rows_of(page, "hospitals"), sum(ends), strict=True))
    routes = (
        pd.concat(map(pd.read_csv, out.glob("*/routes.csv")))
        .groupby(["from", "to"])["transfers_per_year"]
        .sum()
    )
    assert rows_of(page, "routes")[0][:2] == [ranking.first.labels[id] for id in routes.idxmax()]

    before = rows_of(page, "hospitals")[0][1]
    page.select_option("#medicine", index=2)
    page.wait_for_function(
        "text => document.querySelector('#hospitals td + td').textContent !== text", arg=before
    )
    assert holds(rows_of(page, "hospitals")[0][1], *ends[1][0])
    page.locator("summary").first.click()
    page.get_by_role("link", name="Its own report").first.click()
    page.wait_for_selector("#policy")


def test_sharing_is_not_advised_where_it_loses_or_does_nothing():
    dear = network_of([0.02, 0.001], costs=5000)
    for policy in ("myopic", "short-dated"):
        result = run(dear, MEDICINE, policy, years=200, replications=3)
        assert recommendations(Ranking([result])) == [
            "Do not share this medicine in this way, since that saves nothing."
        ]
    first, direction, _ = recommendations(
        Ranking([run(network_of([0.02, 0.001]), MEDICINE, years=200, replications=3)])
    )
    assert first.startswith("Share this medicine.")
    assert "to h0, and to come from h1" in direction


def sites_at(lat, lon):
    return pd.DataFrame({"id": map(str, range(len(lat))), "lat": lat, "lon": lon, "demand_per_day": 1.0})


def test_a_city_s_hospitals_do_not_hide_each_other():
    sites = sites_at([*[32.3] * 8, 30.4, 34.9], [*[-90.2] * 8, -89.0, -90.0])
    layout = lay_out(sites, pd.DataFrame())
    mark = (
        style.diameters(sites["demand_per_day"].to_numpy())[0]
        * np.ptp(layout.view, axis=0).max()
        / VIEW_POINTS
    )
    assert pdist(layout.points).min() > mark
    assert np.hypot(*layout.shifts.T).max() < 3 * mark
    assert np.hypot(*layout.shifts[-2:].T).max() < 0.01 * mark
    assert "drawn a little apart" in layout.remark


def test_the_view_fits_one_town_and_is_not_dwarfed_by_one_far_hospital():
    town = lay_out(sites_at([51.50, 51.52, 51.51], [-0.12, -0.12, -0.10]), pd.DataFrame())
    assert np.ptp(town.view, axis=0).max() < 3
    rng = np.random.default_rng(0)
    state = lay_out(
        sites_at([*rng.uniform(31, 35, 70), 13.5], [*rng.uniform(-91, -88, 70), 144.8]), pd.DataFrame()
    )
    assert np.ptp(state.view, axis=0).max() < 600
    assert "1 distant hospital" in state.remark
