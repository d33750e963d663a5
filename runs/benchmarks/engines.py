"""Events a second on one core: both engines against SimPy, measured in turn in one run."""

import statistics
import time

from simpy_model import Model

import transship

MEDICINE = transship.Medicine(price=2000, shelf_life=730)
ROUNDS = 5


def simpy_speed(network):
    model = Model(
        network.demand_per_day.tolist(), network.inbound_costs.tolist(), MEDICINE.price, MEDICINE.shelf_life
    )
    started = time.perf_counter()
    while time.perf_counter() - started < 1:
        model.env.run(model.env.now + 50 / network.demand_per_day.sum())
    return model.events / (time.perf_counter() - started)


def speed(network, events, engine="compiled", jobs=1, replications=2):
    years = events / replications / (365 * network.demand_per_day.sum())
    summary = transship.run(
        network, MEDICINE, years=years, replications=replications, engine=engine, jobs=jobs
    ).summary
    return summary["events"] / summary["simulation_seconds"]


def median_of(rounds, key, over=None):
    return statistics.median(each[key] / (each[over] if over else 1) for each in rounds)


print("| hospitals | SimPy, events/s | Mesa | compiled | Mesa ÷ SimPy | compiled ÷ SimPy | two cores ÷ one |")
print("|--:|--:|--:|--:|--:|--:|--:|")
for size in (2, 20, 100, 1000):
    network = transship.generate_network(size)
    events = 1.2e9 / (size + 300)
    rounds = [
        {
            "simpy": simpy_speed(network),
            "mesa": speed(network, 15_000, "mesa"),
            "one": speed(network, events, replications=4),
            "two": speed(network, events, jobs=2, replications=4),
        }
        for _ in range(ROUNDS)
    ]
    speeds = " | ".join(f"{float(f'{median_of(rounds, key):.2g}'):,.0f}" for key in ("simpy", "mesa", "one"))
    ratios = f"{median_of(rounds, 'mesa', 'simpy'):.1f} | {median_of(rounds, 'one', 'simpy'):.0f}"
    print(f"| {size:,} | {speeds} | {ratios} | {median_of(rounds, 'two', 'one'):.2f} |", flush=True)
