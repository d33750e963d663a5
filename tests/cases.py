"""Networks that the tests share."""

from collections import Counter
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import strategies as st

from transship import Medicine, Network, TransshipModel, load_network, run
from transship.pharmacy.links import Listed
from transship.pharmacy.records import Patients

ROOT = Path(__file__).parents[1]
DATA = ROOT.parent / "shared" / "data"
IN_SHORTAGE = "Rabies immune globulin"  # in the illustrative system
SYSTEM = ROOT / "networks/system"
SAMPLES = ROOT / "tests/samples"  # made-up miniatures of files that are easy to misread
THESIS = pd.read_csv(ROOT / "tests/reference/thesis-tables.csv")
MEDICINE = Medicine(price=2000, shelf_life=730)
ANTIVENOM_DOSES = {4: 0.25, 6: 0.35, 10: 0.25, 12: 0.15}
ANTIVENOM = Medicine(price=3200, shelf_life=1095, dose=ANTIVENOM_DOSES)
TODAY = date(2027, 1, 4)
HOSTILE = ["=SUM(A1)", "<script>alert(1)</script>", "[red]x[/red]", "$x^$ & <b>y</b>"]

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public data files are not in ../shared/data")


def network_of(demand, costs=25.0, stock=2, urgent_cost=0):
    """``costs`` is one number, or a matrix in which the row is the sender."""
    size = len(demand)
    inbound = np.array(np.broadcast_to(costs, (size, size)).T, float, order="C")
    np.fill_diagonal(inbound, np.inf)
    ids = [f"h{number}" for number in range(size)]
    table = pd.DataFrame({"id": ids, "name": ids, "demand_per_day": demand, "stock": stock})
    return Network(table, Listed(inbound), urgent_cost=urgent_cost)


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
    handling=st.sampled_from([0, 0, 35]),
    min_days_left=st.sampled_from([0, 40]),
)


def practice_network(seed, size, stock, linked):
    """Busier than `random_network`, with levels in the range ``stock``, and a charge for loans."""
    rng = np.random.default_rng(seed)
    network = random_network(seed, size, linked=linked)
    levels = rng.integers(*stock, size, endpoint=True)
    return network_of(network.demand_per_day * max(stock), network.inbound_costs.T, levels, urgent_cost=150)


practice_networks = st.builds(
    practice_network,
    seeds,
    st.integers(2, 7),
    st.sampled_from([(0, 2), (2, 2), (1, 5), (0, 14)]),
    st.sampled_from([1, 0.4]),
)
practice_medicines = st.builds(
    Medicine,
    price=st.just(2000),
    shelf_life=st.sampled_from([200, 730]),
    min_days_left=st.sampled_from([0, 40]),
    dose=st.sampled_from([{1: 0.5, 2: 0.5}, 3, ANTIVENOM_DOSES]),
    lead_time=st.sampled_from([0, 3, 60]),
    handling=st.sampled_from([0, 0, 35]),
) | st.builds(Medicine, price=st.just(2000), shelf_life=st.just(200), lead_time=st.sampled_from([20, 200]))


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
    rate = {"Mississippi": 0.006, "Busy Mississippi": 0.02, "Antivenom": 0.0444}[name]
    options["stock"] = 12 if name == "Antivenom" else 2
    return load_network(
        DATA / "us-hospitals.csv", where=where, column={"size": "BEDS"}, demand_per_size=rate, **options
    )


def history(model, steps=150):
    events = []
    for _ in range(steps):
        model.step()
        events.append(model.last_event)
    return events


def assert_engines_agree(network, medicine, policy, seed, **options):
    options |= {"years": 4, "replications": 2, "seed": seed, "log_events": True, "jobs": 1}
    compiled, agents = (
        run(network, medicine, policy, engine=engine, **options) for engine in ("compiled", "mesa")
    )
    assert len(compiled.events)
    pd.testing.assert_frame_equal(compiled.events, agents.events, check_exact=True)
    pd.testing.assert_frame_equal(compiled.hospitals, agents.hospitals, rtol=1e-9, atol=1e-6)
    assert compiled.summary["events"] == agents.summary["events"]


def stock_list(days_left, quantity=1):
    """Lots are named by hospital and place in its list."""
    rows = [
        (id, f"{id}-{place}", pd.Timestamp(TODAY) + pd.Timedelta(days=int(days)), quantity, "")
        for id, lots in days_left.items()
        for place, days in enumerate(lots)
    ]
    return pd.DataFrame(rows, columns=["hospital", "lot", "expiry", "quantity", "item"]).astype(
        {"expiry": "datetime64[s]"}
    )


def full_shelves(network, medicine, rng):
    return {
        id: np.sort(rng.integers(1, medicine.shelf_life, stock)) for id, stock in network.nodes(data="stock")
    }


def model_with_patients(network, medicine, policy, seed, days, **options):
    """Also returns them, as (day, hospital, dose)."""
    rng = np.random.default_rng(seed)
    shares = medicine.dose_shares
    recorded = []
    patients = []
    for id, rate in zip(network.ids, network.demand_per_day, strict=True):
        times = np.sort(rng.uniform(0, days, rng.poisson(days * rate / medicine.mean_dose)))
        doses = rng.choice(list(shares), len(times), p=list(shares.values()))
        recorded.append(Patients(times, doses))
        patients += [(day, id, dose) for day, dose in zip(times, doses, strict=True)]
    model = TransshipModel(network, medicine, policy, seed=seed, recorded=recorded, collect=False, **options)
    return model, patients


def events_until(model, day):
    events = []
    while model.next_day < day:
        model.step()
        events += model.last_events
    return events


def assert_keeps_to_the_system_s_pars(advice, without=None):
    """For the JSON of a round on the illustrative health system, by its stock list's own columns."""
    sums = {"Par": "first", "Qty On Hand": "sum", "Qty On Order": "sum"}
    listed = pd.read_csv(SYSTEM / "stock.csv").groupby(["Facility", "Item Description"]).agg(sums)
    listed = listed[listed.index.get_level_values(1) != without]
    after = Counter((listed["Qty On Hand"] + listed["Qty On Order"]).to_dict())
    ordered = Counter((row["hospital"], row["item"]) for row in advice["now"])
    for row in advice["round"]:
        after[row["from"], row["item"]] -= row["units"]
        after[row["to"], row["item"]] += row["units"]
        ordered[row["from"], row["item"]] += row["order_first"]
    assert {*after, *ordered} == set(listed.index)
    for shelf, par in listed["Par"].items():
        assert ordered[shelf] == (0 if shelf[1] == IN_SHORTAGE else max(par - after[shelf], 0))
    moved = {row["item"] for row in advice["round"]}
    assert "Antivenom" in moved
    assert moved <= set(pd.read_csv(SYSTEM / "dispensing.csv")["Medication"])
