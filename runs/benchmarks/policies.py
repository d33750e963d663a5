"""What each policy saves, on random streams that tuning never sees."""

import time

import networkx as nx
import numpy as np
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


def random_networks():
    print(
        "\n| hospitals | links | stock | shipping | myopic | priced | priced − myopic | bound "
        "|\n|--:|---|---|---|--:|--:|--:|--:|"
    )
    rng = np.random.default_rng(2008)
    for size in (2, 3, 5, 8, 12, 20, 30, 50, 80, 120, 200, 200):
        sparse, mixed, dear = rng.random(3) < 0.5
        network = transship.generate_network(
            size, int(rng.integers(1000)), *((150, 1.0) if dear else (10, 0.1))
        )
        graph = network.replace(
            demand_per_day=network.demand_per_day * rng.uniform(0.5, 3),
            stock=rng.integers(1, 6, size) if mixed else 2,
        ).copy()
        if sparse:
            graph.remove_edges_from([edge for edge in graph.edges if rng.random() > 4 / size])
        result = transship.run(
            transship.load_network(graph),
            transship.Medicine(price=2000, shelf_life=730),
            ["myopic", "priced"],
        )
        [lead] = result.summary["differences"]
        found = result.summary["policies"]
        kind = " | ".join(
            ["sparse" if sparse else "complete", "1 to 5" if mixed else "2", "dear" if dear else "cheap"]
        )
        difference = (
            f"{lead['saving_points']:.2f} ± {lead['saving_points_ci95'][1] - lead['saving_points']:.2f}"
        )
        print(
            f"| {size} | {kind} | {saving(found['myopic'])} | {saving(found['priced'])} | "
            f"{difference} | {result.bound:.2f} |",
            flush=True,
        )


if DATA.is_dir():
    real_cases()
pairs()
random_networks()
