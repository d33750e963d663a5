"""One replication of every policy: the task that threads, processes and clusters all run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from transship.engine.loop import Simulation
from transship.engine.streams import demand_for
from transship.engine.tally import EXPIRED, USED, Tally
from transship.engine.work import events_a_day, nanoseconds_an_event, warm_up_days
from transship.events import KINDS
from transship.network import Network
from transship.options import Medicine
from transship.policies.rule import BUY_NEW, Rule

if TYPE_CHECKING:
    from transship.agents.decision import Policy

Watch = Callable[[int], None]
MESA_NANOSECONDS = 20_000
ACTION_NANOSECONDS = 1_500


@dataclass(frozen=True, eq=False)
class Plan:
    network: Network
    medicine: Medicine
    rules: dict[str, Rule]
    own: dict[str, "Policy"]  # users' policies; their rules score the actions that they are shown
    seed: int
    days: float
    engine: str
    recorded: list[np.ndarray] | None = None
    log_limit: int = 0

    def runs_agents(self, policy: str) -> bool:
        return self.engine == "mesa" or policy in self.own

    def events_of(self, rule: Rule) -> float:
        return events_a_day(rule) * (self.days + warm_up_days(rule))

    def seconds(self) -> float:
        """The nominal work in one replication."""
        return 1e-9 * sum(
            self.events_of(rule)
            * (
                nanoseconds_an_event(rule)
                + MESA_NANOSECONDS * self.runs_agents(name)
                + ACTION_NANOSECONDS * rule.stock.sum() * (name in self.own)
            )
            for name, rule in self.rules.items()
        )


class Sample(NamedTuple):
    """One policy's totals in one replication."""

    hospitals: np.ndarray
    routes: np.ndarray  # flat positions in [receiver, sender] of the routes used
    transfers: np.ndarray  # on each of those
    ages: np.ndarray
    events: int
    log: np.ndarray


def replicate(plan: Plan, replication: int, watch: Watch | None = None) -> dict[str, Sample]:
    """Only the first replication keeps a log."""
    samples = {}
    for name in plan.rules:
        simulate = _with_agents if plan.runs_agents(name) else _compiled
        tally, events, log = simulate(plan, name, replication, plan.log_limit * (replication == 0), watch)
        routes = np.flatnonzero(tally.routes)
        samples[name] = Sample(tally.hospitals, routes, tally.routes.ravel()[routes], tally.ages, events, log)
    return samples


def _compiled(
    plan: Plan, name: str, replication: int, log_limit: int, watch: Watch | None
) -> tuple[Tally, int, np.ndarray]:
    demand = demand_for(plan.network.ids, plan.network.demand_per_day, plan.seed, replication, plan.recorded)
    simulation = Simulation(plan.rules[name], demand, log_limit)
    simulation.run_until(plan.days, watch)
    return simulation.tally, simulation.events, simulation.log


def _with_agents(
    plan: Plan, name: str, replication: int, log_limit: int, watch: Watch | None
) -> tuple[Tally, int, np.ndarray]:
    from transship.agents.model import TransshipModel  # Mesa is slow to import

    model = TransshipModel(
        plan.network,
        plan.medicine,
        plan.own.get(name, plan.rules[name]),
        seed=plan.seed,
        replication=replication,
        warm_up=True,
        collect=False,
        recorded=plan.recorded,
    )
    position = plan.network.position
    events = 0
    log: list[tuple[float, ...]] = []
    while model.due[model.due.argmin()] < plan.days:
        model.step()
        events += 1
        if watch:
            watch(1)
        if len(log) < log_limit and (event := model.last_event) and event.time >= 0:
            donor = BUY_NEW if event.donor is None else position[event.donor]
            log.append(
                (event.time, KINDS.index(event.kind), position[event.hospital], donor, event.age, event.cost)
            )
    model.tally.hospitals[USED] = [hospital.used for hospital in model.hospitals]
    model.tally.hospitals[EXPIRED] = [hospital.expired for hospital in model.hospitals]
    return model.tally, events, np.array(log).reshape(-1, 6)
