"""How often the 95% interval of a short run covers the saving that a very long run finds."""

from pathlib import Path

import transship

NETWORKS = Path(__file__).parents[2] / "networks"
MEDICINE = transship.Medicine(price=2000, shelf_life=730)
RUNS = 500

region = transship.load_network(NETWORKS / "region.csv", cost_fixed=20, cost_rate=0.25)
pair = transship.load_network(NETWORKS / "thesis-3.csv", costs=NETWORKS / "thesis-costs.csv")
cases = {
    "thesis, data set 3": pair,
    "the same at a tenth of the demand": pair.replace(demand_per_day=pair.demand_per_day / 10),
    "region": region,
    "the same at a twentieth of the demand": region.replace(demand_per_day=region.demand_per_day / 20),
}
lengths = [(2, 5), (5, 10), (50, 10)]
print(
    "| network | "
    + " | ".join(f"{count} × {years} years" for years, count in lengths)
    + " |\n|---|--:|--:|--:|"
)
for name, network in cases.items():
    known = transship.run(network, MEDICINE, precision=0.01, seed=RUNS).summary["policies"]["myopic"]
    shares = []
    for years, count in lengths:
        runs = (
            transship.run(network, MEDICINE, years=years, replications=count, seed=seed, jobs=1)
            for seed in range(RUNS)
        )
        intervals = (each.summary["policies"]["myopic"]["saving_percent_ci95"] for each in runs)
        shares.append(f"{sum(low <= known['saving_percent'] <= high for low, high in intervals) / RUNS:.1%}")
    print(f"| {name} | {' | '.join(shares)} |", flush=True)
