"""One replication of every policy: the task that threads, processes and clusters all run."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from transship.errors import InputError
from transship.inventory.demand import demand_for, draw_patients
from transship.inventory.facts import BUY_NEW, Facts, has_exact_h, is_thesis_model
from transship.inventory.outages import outages_for
from transship.options import Medicine
from transship.pharmacy.events import KINDS
from transship.pharmacy.network import Network
from transship.pharmacy.records import Patients
from transship.policies.rule import Rule
from transship.simulation.engine.loop import Simulation
from transship.simulation.engine.tally import EVENT, Tally
from transship.simulation.engine.work import Watch, events_a_day, nanoseconds_an_event, warm_up_days

if TYPE_CHECKING:
    from transship.simulation.agents.decision import OwnPolicy
    from transship.simulation.agents.model import TransshipModel

MESA_NANOSECONDS = 20_000
ACTION_NANOSECONDS = 1_500
HOSPITAL_DAY_NANOSECONDS = 10_000  # in a subclass, whose agents may act each day


class UncertainRates(Protocol):
    def rates(self, rng: np.random.Generator) -> np.ndarray:
        """Draw every hospital's demand, in units a day."""


@dataclass(frozen=True, eq=False)
class Plan:
    network: Network
    medicine: Medicine
    rules: dict[str, Rule]
    own: dict[str, "OwnPolicy"]  # users' policies; their rules score the actions that they are shown
    seed: int
    days: float
    engine: str
    recorded: list[Patients] | None = None
    log_limit: int = 0
    moves: str = "both"  # for users' policies in rounds
    posterior: UncertainRates | None = None  # with one, each replication draws its own true rates
    model_class: "type[TransshipModel] | None" = None  # a user's subclass, which every policy then runs on

    @property
    def replays(self) -> bool:
        """Whether demand may be other than steady Poisson streams at the network's rates."""
        departures = self.recorded, self.posterior, self.model_class, self.network.season
        return any(each is not None for each in departures)

    def patients(self, replication: int) -> list[Patients] | None:
        if self.posterior is None:
            return self.recorded
        rng = np.random.default_rng([self.seed, replication])
        rates = self.posterior.rates(rng) * ~self.network.is_store
        return draw_patients(rng, rates, self.days, self.medicine.dose_shares, self.network.season)

    @property
    def facts(self) -> Facts:
        return next(iter(self.rules.values())).facts

    @property
    def counts_expiries(self) -> bool:
        """Whether expiries are counted against a simulated `none`, since the jumps in h do not give them."""
        return self.replays or not has_exact_h(self.facts)

    @property
    def moves_units_singly(self) -> bool:
        """Whether each unit pays for a shipment of its own, under every policy."""
        return all(is_thesis_model(rule.facts) for rule in self.rules.values())

    def runs_agents(self, policy: str) -> bool:
        return self.engine == "mesa" or policy in self.own or self.model_class is not None

    def events_of(self, policy: str) -> float:
        facts = self.rules[policy].facts
        return events_a_day(facts) * (self.days + warm_up_days(facts))

    def seconds(self) -> float:
        """Return the nominal work in one replication."""
        nanoseconds = sum(self.events_of(policy) * self._nanoseconds(policy) for policy in self.rules)
        if self.model_class:
            hospital_days = len(self.network) * (self.days + warm_up_days(self.facts))
            nanoseconds += len(self.rules) * hospital_days * HOSPITAL_DAY_NANOSECONDS
        return 1e-9 * nanoseconds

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
    """Simulate each policy once. Only the first replication keeps a log."""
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
    network = plan.network
    demand = demand_for(
        network.ids, plan.facts, plan.seed, replication, plan.patients(replication), network.season
    )
    outages = outages_for(plan.medicine, plan.seed, replication, -warm_up_days(plan.facts))
    return Simulation(plan.rules[name], demand, log_limit, outages)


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
    from transship.simulation.agents.model import TransshipModel  # Mesa is slow to import

    model = (plan.model_class or TransshipModel)(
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
    is_as_asked = (model.seed, model.replication) == (plan.seed, replication) and model.day < 0
    if not is_as_asked or model.coordinator.policy is not plan.own.get(name):
        raise InputError(
            f"{type(model).__name__} changed or dropped the arguments that a study gave it. "
            "Let its __init__ take *args and **kwargs, and pass both on."
        )
    model.coordinator.fast_path = model.coordinator.has_the_built_in_rule
    return model


def _with_agents(plan: Plan, name: str, replication: int, log_limit: int, watch: Watch | None) -> Sample:
    model = _model(plan, name, replication)
    position = plan.network.position
    events = 0
    log: list[tuple[float, ...]] = []
    while model.next_day < plan.days:
        if not model.running:
            raise InputError(f"The model stopped early, on day {model.day:g}. Ask for fewer years.")
        model.step()
        events += len(model.last_events)
        if watch:
            watch(len(model.last_events))
        for event in model.last_events[: log_limit - len(log)] if model.day >= 0 else ():
            kind = KINDS.index(event.kind)
            donor = BUY_NEW if event.donor is None else position[event.donor]
            log.append((event.time, kind, position[event.hospital], donor, event.age, event.cost))

    if not plan.model_class and (model.demand.per_day != plan.network.demand_per_day).any():
        raise InputError(f"The policy {name} changed a hospital's demand. Give a model_class to study that.")
    if not plan.model_class and model.medicine != plan.medicine:
        raise InputError(f"The policy {name} changed the lead time. Give a model_class to study that.")
    receivers, senders = np.nonzero(model.tally.routes)
    routes = receivers, senders, model.tally.routes[receivers, senders]
    return _sample(model.tally, model.facts, routes, events, np.array(log, EVENT))
