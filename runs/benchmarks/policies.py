"""What each policy saves, on random streams that tuning never sees."""

import time

import networkx as nx
from random_cases import HEADER, MEDICINE, random_networks
from real_cases import CASES, DATA, POLICIES, saving, summary_of

import transship


def real_cases():
    print(
        "| network | short-dated | myopic | priced | bound | transfers a year, "
        "myopic → priced | all but simulating, s |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name, options in CASES.items():
        started = time.perf_counter()
        summary = summary_of(*options, "--precision", "0.02")
        seconds = time.perf_counter() - started - summary["simulation_seconds"]
        found = summary["policies"]
        savings = " | ".join(saving(found[policy]) for policy in POLICIES)
        transfers = " → ".join(
            f"{found[policy]['transfers_per_year']:.0f}" for policy in ("myopic", "priced")
        )
        print(
            f"| {name} | {savings} | {min(summary['bounds'].values()):.2f} | {transfers} | {seconds:.0f} |",
            flush=True,
        )


def pairs():
    print("\n| λ₁, λ₂, T | myopic | optimal | seconds |\n|---|--:|--:|--:|")
    for *demand, life in [
        (0.02, 0.003, 270),
        (0.002, 0.005, 270),
        (0.002, 0.005, 810),
        (0.01, 0.004, 270),
        (0.01, 0.01, 270),
    ]:
        graph = nx.DiGraph([(0, 1, {"cost": 20}), (1, 0, {"cost": 30})])
        nx.set_node_attributes(graph, dict(enumerate(demand)), "demand_per_day")
        started = time.perf_counter()
        medicine = transship.Medicine(price=2000, shelf_life=life)
        found = transship.run(
            transship.load_network(graph), medicine, ["myopic", "optimal"], precision=0.02
        ).summary["policies"]
        case = ", ".join(map(str, [*demand, life]))
        print(
            f"| {case} | {saving(found['myopic'])} | {saving(found['optimal'])} | "
            f"{time.perf_counter() - started:.0f} |",
            flush=True,
        )


def unseen():
    print(f"\n{HEADER} myopic | priced | priced − myopic | bound |\n|--:|---|---|---|--:|--:|--:|--:|")
    for cells, network in random_networks(2008, (2, 3, 5, 8, 12, 20, 30, 50, 80, 120, 200, 200)):
        result = transship.run(network, MEDICINE, ["myopic", "priced"])
        [lead] = result.summary["differences"]
        found = result.summary["policies"]
        margin = lead["saving_points_ci95"][1] - lead["saving_points"]
        print(
            f"{cells} {saving(found['myopic'])} | {saving(found['priced'])} | "
            f"{lead['saving_points']:.2f} ± {margin:.2f} | {result.bound:.2f} |",
            flush=True,
        )


if DATA.is_dir():
    real_cases()
pairs()
unseen()
