"""Random health systems, from their files to a round that is then carried out, shipment by shipment."""

from collections import Counter, defaultdict
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from cases import ROOT, TODAY
from transship import load_scenario

SYSTEMS = 200
STATUSES = {"Available": 0.9, "Recalled": 0.04, "Damaged": 0.03, "Quarantine": 0.03}


def random_system(rng, folder):
    """Medicines share lot numbers, and hospitals lots. Brand B may count as two of brand A."""
    hospitals = [f"H{number}" for number in range(rng.integers(3, 8))]
    items = ["Serum", "Antidote", "Factor"][: rng.integers(1, 4)]
    counts_as = {
        f"{item} {brand}": rng.choice([1, 1, 2]) if brand == "B" else 1 for item in items for brand in "AB"
    }
    rows = []
    for item in items:
        lots = [
            (f"L{nth}", f"{item} {'AB'[nth % 2]}", TODAY + timedelta(int(rng.integers(-20, 730))))
            for nth in range(6)
        ]
        for hospital in hospitals:
            for nth in rng.choice(6, rng.integers(1, 4), replace=False):
                status = rng.choice(list(STATUSES), p=list(STATUSES.values()))
                account = "340B" if rng.random() < 0.08 else "Main"
                rows.append((hospital, item, *lots[nth], rng.integers(1, 4), status, account))
    stock = pd.DataFrame(
        rows, columns=["Hospital", "Item", "Lot", "Brand", "Expiry", "Quantity", "Status", "Account"]
    )
    stock["units"] = stock["Quantity"] * stock["Brand"].map(counts_as)
    levels = stock.groupby(["Hospital", "Item"], as_index=False)["units"].sum()
    levels["Level"] = (levels.pop("units") + rng.choice([0, 0, 0, 1, -1, -9], len(levels))).clip(0)
    tables = {
        "network": pd.DataFrame(
            {"name": hospitals, "demand per year": rng.lognormal(1, 1.5, len(hospitals))}
        ),
        "stock_list": stock.drop(columns="units"),
        "levels": levels,
        "products": pd.DataFrame(
            [(name, name[:-2], units) for name, units in counts_as.items()],
            columns=["product", "item", "units"],
        ),
        "items": pd.DataFrame(
            {
                "item": items,
                "price": rng.choice([300, 2000, 38000], len(items)),
                "dose": rng.choice([1, 1, 3], len(items)),
            }
        ),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    options = {name: folder / f"{name}.csv" for name in tables} | {
        "shelf_life": 730,
        "lead_time": int(rng.choice([0, 3])),
        "cost_fixed": int(rng.choice([5, 60])),
        "handling": rng.choice(["0", "2%"]).item(),
        "moves": rng.choice(["both", "both", "send", "swap"]).item(),
        "policy": rng.choice(["priced", "myopic"]).item(),
    }
    usual = {"every": 30, "no_tuning": True, "today": TODAY, "stay_where": "Account=340B"}
    return stock, levels.set_index(["Hospital", "Item"])["Level"], options | usual


def carry_out(rows, stock, levels, lead_time):
    """As the hospitals would: each shipment leaves as soon as it may, and arrives only when it must."""
    everywhere = stock[stock["Status"].isin(["Recalled", "Quarantine"])]
    is_held = stock.set_index(["Item", "Lot"]).index.isin(everywhere.set_index(["Item", "Lot"]).index)
    usable = stock[
        ~is_held & (stock["Status"] == "Available") & (stock["Expiry"] >= TODAY + timedelta(lead_time))
    ]
    shelves = Counter(usable.groupby(["Hospital", "Item"])["units"].sum().to_dict())
    floors = {shelf: min(level, shelves[shelf]) for shelf, level in levels.items()}
    packs = Counter(
        usable[usable["Account"] == "Main"].groupby(["Hospital", "Brand", "Lot"])["Quantity"].sum().to_dict()
    )
    sizes = (stock["units"] // stock["Quantity"]).groupby(stock["Brand"]).first()
    shipments = defaultdict(list)
    for row in rows:
        packs[row["from"], row["product"], row["lot"]] -= row["packs"]
        assert packs[row["from"], row["product"], row["lot"]] >= 0
        assert row["packs"] * sizes[row["product"]] == row["units"]
        shelves[row["from"], row["item"]] += row["order_first"]
        shipments[row["shipment"]].append(row)
    travelling = []
    for number in sorted(shipments):
        awaited = {move for row in shipments[number] for move in row["after_moves"]}
        assert awaited <= {row["move"] for row in rows if row["shipment"] < number}
        for row in [row for row in travelling if row["move"] in awaited]:
            travelling.remove(row)
            shelves[row["to"], row["item"]] += row["units"]
        for row in (row for row in shipments[number] if row["kind"] == "send"):
            travelling.append(row)
            shelves[row["from"], row["item"]] -= row["units"]
            assert shelves[row["from"], row["item"]] >= floors[row["from"], row["item"]]


def refusal_of(row, rng):
    lot = f"{row['item']}:{row['lot']}"
    route = f"{row['from']}:{row['to']}"
    return [("keep", f"{row['from']}:{lot}"), ("no_route", route), ("no_move", f"{route}:{lot}")][
        rng.integers(3)
    ]


@pytest.mark.trial
@pytest.mark.parametrize("batch", range(8))
def test_every_round_can_be_carried_out_and_none_loses(batch, tmp_path):
    waits = moves = 0
    for seed in range(batch, SYSTEMS, 8):
        rng = np.random.default_rng(seed)
        stock, levels, options = random_system(rng, tmp_path)
        refused = defaultdict(list)
        for _ in range(3):
            advice = load_scenario(**options, **refused).advise()
            rows = advice.round.to_dict("records")
            carry_out(rows, stock, levels, options["lead_time"])
            assert (advice.round["saving"] >= -1e-6).all(), seed
            waits += any(row["after_moves"] for row in rows)
            moves += bool(rows)
            if not rows:
                break
            option, text = refusal_of(rows[rng.integers(len(rows))], rng)
            assert text not in refused[option]
            refused[option].append(text)
    assert moves > 25
    assert waits > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"no_route": "Basin:University", "no_move": "Pine Ridge:University:ANT2706"},
        {"moves": "send"},
        {"moves": "send", "handling": 0},
    ],
)
def test_in_the_example_someone_can_go_first(options):
    scenario = load_scenario(ROOT / "runs/system.toml", no_tuning=True, **{"handling": "2%"} | options)
    waiting = scenario.advise().round.to_dict("records")
    while waiting:
        unmade = {row["move"] for row in waiting}
        blocked = {(row["from"], row["to"]) for row in waiting if unmade & {*row["after_moves"]}}
        assert any((row["from"], row["to"]) not in blocked for row in waiting)
        waiting = [row for row in waiting if (row["from"], row["to"]) in blocked]
