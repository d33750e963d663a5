"""One replication of every policy: the task that threads, processes and clusters all run."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from transship.engine.loop import Simulation
from transship.engine.streams import demand_for
from transship.engine.tally import EVENT, Tally
from transship.engine.work import Watch, events_a_day, nanoseconds_an_event, warm_up_days
from transship.errors import InputError
from transship.events import KINDS
from transship.network import Network
from transship.options import Medicine
from transship.policies.rule import Rule
from transship.records import Patients
from transship.theory.posterior import Posterior
from transship.values.facts import BUY_NEW, Facts, has_exact_h, is_thesis_model, own_demand

if TYPE_CHECKING:
    from transship.agents.decision import Policy
    from transship.agents.model import TransshipModel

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
    recorded: list[Patients] | None = None
    log_limit: int = 0
    moves: str = "both"  # for users' policies in rounds
    posterior: Posterior | None = None  # with one, each replication draws its own true rates

    @property
    def replays(self) -> bool:
        """Whether demand is other than the network's Poisson streams."""
        return self.recorded is not None or self.posterior is not None

    def patients(self, replication: int) -> list[Patients] | None:
        if self.posterior is None:
            return self.recorded
        rng = np.random.default_rng([self.seed, replication])
        return self.posterior.patients(rng, self.days, self.medicine.dose_shares)

    @property
    def facts(self) -> Facts:
        return next(iter(self.rules.values())).facts

    @property
    def counts_expiries(self) -> bool:
        """Against a simulated `none`, since summing jumps in h needs the thesis's model."""
        return self.replays or not has_exact_h(self.facts)

    @property
    def moves_units_singly(self) -> bool:
        """Under every policy, so that each unit pays for a shipment of its own."""
        return all(is_thesis_model(rule.facts) for rule in self.rules.values())

    def runs_agents(self, policy: str) -> bool:
        return self.engine == "mesa" or policy in self.own

    def events_of(self, policy: str) -> float:
        facts = self.rules[policy].facts
        return events_a_day(facts) * (self.days + warm_up_days(facts))

    def seconds(self) -> float:
        """The nominal work in one replication."""
        return 1e-9 * sum(self.events_of(policy) * self._nanoseconds(policy) for policy in self.rules)

    def _nanoseconds(self, policy: str) -> float:
        nanoseconds = nanoseconds_an_event(self.rules[policy])
        if self.runs_agents(policy):
            nanoseconds += MESA_NANOSECONDS
        if policy in self.own:
            nanoseconds += ACTION_NANOSECONDS * self.network.stock.sum()
        return nanoseconds


class Sample(NamedTuple):
    """One policy's totals in one replication."""

    hospitals: np.ndarray  # records of COUNTERS
    receivers: np.ndarray  # of each route used
    senders: np.ndarray
    transfers: np.ndarray
    shipments: np.ndarray
    returned: np.ndarray
    ages: np.ndarray
    events: int
    log: np.ndarray  # records of EVENT


def replicate(plan: Plan, replication: int, watch: Watch | None = None) -> dict[str, Sample]:
    """Only the first replication keeps a log."""
    log_limit = plan.log_limit if replication == 0 else 0
    samples = {}
    for name in plan.rules:
        simulate = _with_agents if plan.runs_agents(name) else _compiled
        samples[name] = simulate(plan, name, replication, log_limit, watch)
    return samples


def load_engines(plan: Plan) -> None:
    """Compile the kernels, or read them from the cache, before any thread or clock starts."""
    for name in plan.rules:
        if not plan.runs_agents(name):
            _simulation(plan, name, replication=0, log_limit=0).advance(0.0, most=0)
        elif name not in plan.own:
            _model(plan, name, replication=0).step()


def _simulation(plan: Plan, name: str, replication: int, log_limit: int) -> Simulation:
    demand = demand_for(plan.network.ids, plan.facts, plan.seed, replication, plan.patients(replication))
    return Simulation(plan.rules[name], demand, log_limit)


def _compiled(plan: Plan, name: str, replication: int, log_limit: int, watch: Watch | None) -> Sample:
    simulation = _simulation(plan, name, replication, log_limit)
    simulation.run_until(plan.days, watch)
    return _sample(
        simulation.tally, plan.rules[name].facts, simulation.routes(), simulation.events, simulation.log
    )


def _sample(
    tally: Tally,
    facts: Facts,
    routes: tuple[np.ndarray, np.ndarray, np.ndarray],
    events: int,
    log: np.ndarray,
) -> Sample:
    receivers, senders, transfers = routes
    one_by_one = is_thesis_model(facts)
    shipments = transfers if one_by_one else tally.shipments[receivers, senders]
    returned = np.zeros_like(transfers) if one_by_one else tally.returned[receivers, senders]
    return Sample(
        tally.hospitals, receivers, senders, transfers, shipments, returned, tally.ages, events, log
    )


def _model(plan: Plan, name: str, replication: int) -> "TransshipModel":
    from transship.agents.model import TransshipModel  # Mesa is slow to import

    return TransshipModel(
        plan.network,
        plan.medicine,
        plan.own.get(name, name),
        rule=plan.rules[name],
        every=plan.rules[name].facts.every or None,
        moves=plan.moves,
        seed=plan.seed,
        replication=replication,
        warm_up=True,
        collect=False,
        recorded=plan.patients(replication),
    )


def _with_agents(plan: Plan, name: str, replication: int, log_limit: int, watch: Watch | None) -> Sample:
    model = _model(plan, name, replication)
    position = plan.network.position
    events = 0
    log: list[tuple[float, ...]] = []
    while model.next_day < plan.days:
        model.step()
        events += len(model.last_events)
        if watch:
            watch(len(model.last_events))
        for event in model.last_events[: log_limit - len(log)] if model.day >= 0 else ():
            kind = KINDS.index(event.kind)
            donor = BUY_NEW if event.donor is None else position[event.donor]
            log.append((event.time, kind, position[event.hospital], donor, event.age, event.cost))

    if (own_demand(model.facts) != plan.network.demand_per_day).any():
        raise InputError(
            f"The policy {name} changed a hospital's demand. Use a TransshipModel to study that."
        )
    receivers, senders = np.nonzero(model.tally.routes)
    routes = receivers, senders, model.tally.routes[receivers, senders]
    return _sample(model.tally, model.facts, routes, events, np.array(log, EVENT))
