"""Networks that the tests share."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import strategies as st

from transship import Medicine, Network, load_network
from transship.links import Listed

ROOT = Path(__file__).parents[1]
DATA = ROOT.parent / "shared" / "data"
SAMPLES = ROOT / "tests/samples"  # made-up miniatures of files that are easy to misread
THESIS = pd.read_csv(ROOT / "tests/reference/thesis-tables.csv")
MEDICINE = Medicine(price=2000, shelf_life=730)
HOSTILE = ["=SUM(A1)", "<script>alert(1)</script>", "[red]x[/red]", "$x^$ & <b>y</b>"]

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public data files are not in ../shared/data")


def network_of(demand, costs=25.0, stock=2):
    """``costs`` is one number, or a matrix in which the row is the sender."""
    size = len(demand)
    inbound = np.array(np.broadcast_to(costs, (size, size)).T, float, order="C")
    np.fill_diagonal(inbound, np.inf)
    ids = [f"h{number}" for number in range(size)]
    return Network(
        pd.DataFrame({"id": ids, "name": ids, "demand_per_day": demand, "stock": stock}), Listed(inbound)
    )


def thesis_pair(first, second):
    return network_of([first, second], [[0, 20], [30, 0]])


def random_network(seed, size, most_stock=2, linked=1.0, cost=60.0):
    rng = np.random.default_rng(seed)
    demand = rng.lognormal(-6, 1.3, size) * (rng.random(size) > 0.1)
    costs = np.where(rng.random((size, size)) < linked, rng.uniform(0.1, 1, (size, size)) * cost, np.inf)
    return network_of(demand, costs, 2 if most_stock == 2 else rng.integers(1, most_stock + 1, size))


seeds = st.integers(0, 2**32)
networks = st.builds(
    random_network,
    seeds,
    st.integers(1, 19),
    st.sampled_from([2, 2, 4]),
    st.sampled_from([1, 0.4]),
    st.sampled_from([5, 60, 600]),
)
medicines = st.builds(
    Medicine,
    price=st.just(2000),
    shelf_life=st.sampled_from([90, 365, 1000]),
    expiry_credit=st.sampled_from([0, 700]),
    min_days_left=st.sampled_from([0, 40]),
)


def region():
    return load_network(ROOT / "networks/region.csv", cost_fixed=20, cost_rate=0.25)


def real_case(name):
    options = {"cost_fixed": 20, "cost_rate": 0.25, "skip_incomplete": True}
    if name == "UK":
        columns = {"id": "Postcode", "name": "SSNAP name", "size": "Admissions 21/22"}
        costs = DATA / "uk-drive-minutes.csv"
        return load_network(
            DATA / "uk-hospitals.csv", costs=costs, column=columns, demand_per_size=0.002, **options
        )
    where = {"STATE": "MS", "STATUS": "OPEN", "TYPE": "GENERAL ACUTE CARE"}
    rate = {"Mississippi": 0.006, "Busy Mississippi": 0.02}[name]
    return load_network(
        DATA / "us-hospitals.csv", where=where, column={"size": "BEDS"}, demand_per_size=rate, **options
    )


def history(model, steps=150):
    events = []
    for _ in range(steps):
        model.step()
        events.append(model.last_event)
    return events
