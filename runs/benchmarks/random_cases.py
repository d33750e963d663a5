"""Random networks that played no part in the design of any policy."""

import numpy as np

import transship

HEADER = "| hospitals | links | stock | shipping |"
MEDICINE = transship.Medicine(price=2000, shelf_life=730)


def random_networks(seed, sizes):
    """Each with the cells that describe it."""
    rng = np.random.default_rng(seed)
    for size in sizes:
        sparse, mixed, dear = rng.random(3) < 0.5
        tariff = (150, 1.0) if dear else (10, 0.1)
        network = transship.generate_network(size, int(rng.integers(1000)), *tariff)
        graph = network.replace(
            demand_per_day=network.demand_per_day * rng.uniform(0.5, 3),
            stock=rng.integers(1, 6, size) if mixed else 2,
        ).copy()
        if sparse:
            graph.remove_edges_from([edge for edge in graph.edges if rng.random() > 4 / size])
        kind = "sparse" if sparse else "complete", "1 to 5" if mixed else "2", "dear" if dear else "cheap"
        yield f"| {size} | {' | '.join(kind)} |", transship.load_network(graph)
