"""Random networks that played no part in the design of any policy."""

import numpy as np

import transship

HEADER = "| hospitals | links | stock | shipping |"
MEDICINE = transship.Medicine(price=2000, shelf_life=730)


def random_networks(seed, sizes, deep=False):
    """Each with the cells that describe it. If ``deep``, shelves and demand are 3 to 6 times as large."""
    rng = np.random.default_rng(seed)
    for size in sizes:
        sparse, mixed, dear = rng.random(3) < 0.5
        tariff = (150, 1.0) if dear else (10, 0.1)
        times = int(rng.integers(3, 7)) if deep else 1
        network = transship.generate_network(size, int(rng.integers(1000)), *tariff)
        graph = network.replace(
            demand_per_day=network.demand_per_day * rng.uniform(0.5, 3) * times,
            stock=times * (rng.integers(1, 6, size) if mixed else 2),
        ).copy()
        if sparse:
            graph.remove_edges_from([edge for edge in graph.edges if rng.random() > 4 / size])
        stock = f"{times} to {5 * times}" if mixed else f"{2 * times}"
        kind = "sparse" if sparse else "complete", stock, "dear" if dear else "cheap"
        yield f"| {size} | {' | '.join(kind)} |", transship.load_network(graph)
