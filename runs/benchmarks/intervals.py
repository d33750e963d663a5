"""How often the 95% interval of a short run covers the saving that a very long run finds."""

from pathlib import Path

import transship

NETWORKS = Path(__file__).parents[2] / "networks"
MEDICINE = transship.Medicine(price=2000, shelf_life=730)
RUNS = 500

region = transship.load_network(NETWORKS / "region.csv", cost_fixed=20, cost_rate=0.25)
pair = transship.load_network(NETWORKS / "thesis-3.csv", costs=NETWORKS / "thesis-costs.csv")
[antivenom] = transship.load_scenario(NETWORKS.parent / "runs/antivenom.toml").cases
cases = {
    "thesis, data set 3": (pair, MEDICINE),
    "the same at a tenth of the demand": (pair.replace(demand_per_day=pair.demand_per_day / 10), MEDICINE),
    "region": (region, MEDICINE),
    "the same at a twentieth of the demand": (
        region.replace(demand_per_day=region.demand_per_day / 20),
        MEDICINE,
    ),
    "the antivenom example, where expiries are counted": (antivenom.network, antivenom.medicine),
}
lengths = [(2, 5), (5, 10), (50, 10)]
print(
    "| network | "
    + " | ".join(f"{count} × {years} years" for years, count in lengths)
    + " |\n|---|--:|--:|--:|"
)
for name, (network, medicine) in cases.items():
    precision = 0.01 if medicine.dose == 1 else 0.05  # counts are noisier, and so their intervals wider
    known = transship.run(network, medicine, precision=precision, seed=RUNS).summary["policies"]["myopic"]
    shares = []
    for years, count in lengths:
        runs = (
            transship.run(network, medicine, years=years, replications=count, seed=seed, jobs=1)
            for seed in range(RUNS)
        )
        intervals = (each.summary["policies"]["myopic"]["saving_percent_ci95"] for each in runs)
        shares.append(f"{sum(low <= known['saving_percent'] <= high for low, high in intervals) / RUNS:.1%}")
    print(f"| {name} | {' | '.join(shares)} |", flush=True)
