"""How near the policies come to the bound that counts shipping, and which of the two is slack."""

import time

from real_cases import CASES, DATA, saving, summary_of

import transship

MEDICINE = transship.Medicine(price=2000, shelf_life=730)


def row(name, summary, seconds):
    policy = "optimal" if "optimal" in summary["policies"] else "priced"
    found = summary["policies"][policy]
    bounds = summary["bounds"]
    free = min(bounds["pooled_saving_percent"], bounds["age_flow_saving_percent"])
    ceilings = free, bounds["shipping_saving_percent"], bounds["smooth_shipping_saving_percent"]
    cells = [saving(found), *(f"{each:.2f}" for each in ceilings), f"{found['share_of_bound_percent']:.0f}%"]
    print(f"| {name}, `{policy}` | {' | '.join(cells)} | {seconds:.0f} |", flush=True)


print("| network | saves | ignoring shipping | linear | smooth | share | seconds |")
print("|---|--:|--:|--:|--:|--:|--:|")
for name, options in CASES.items() if DATA.is_dir() else ():
    started = time.perf_counter()
    summary = summary_of(*options, "--shipping-bound", "--precision", "0.02", policies=["priced"])
    row(name, summary, time.perf_counter() - started)
for size, seed, *tariff in ((30, 2, 150, 1.0), (2, 1, 150, 1.0), (2, 2, 150, 1.0), (2, 3, 20, 0.25)):
    started = time.perf_counter()
    network = transship.generate_network(size, seed, *tariff)
    policy = "optimal" if size == 2 else "priced"
    result = transship.run(network, MEDICINE, policy, shipping_bound=True, precision=0.02)
    row(f"`generate_network{(size, seed, *tariff)}`", result.summary, time.perf_counter() - started)
