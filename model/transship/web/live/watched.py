"""The model that the app shows: one under the chosen policy, beside a twin that never transfers."""

from collections import Counter, deque
from dataclasses import dataclass
from functools import lru_cache

from transship.options import Choosing, Medicine
from transship.pharmacy.events import Event
from transship.pharmacy.network import Network
from transship.policies.rule import Rule
from transship.simulation.agents.model import TransshipModel
from transship.simulation.tuning import prepare
from transship.wording import count

ARROWS = 6
HISTORY = 2000


_DEEDS = {
    "use": "used {}",
    "loan": "borrowed {}",
    "unmet": "could not find {}",
    "expiry": "lost {} to expiry",
    "arrival": "took delivery of {}",
}


@dataclass(frozen=True, eq=False)
class Shown:
    network: Network
    medicine: Medicine
    policy: str
    choosing: Choosing
    seed: int


@lru_cache(maxsize=8)
def _prepared(
    shown: Shown, policy: str, shelf_life: float, shipping: float
) -> tuple[Network, Medicine, Rule]:
    """Cached, since priced takes seconds to prepare and Reset should not."""
    network = shown.network.replace(shown.network.links.scaled(shipping))
    medicine = Medicine.among(shown.medicine.model_dump() | {"shelf_life": shelf_life})
    return network, medicine, prepare(policy, network, medicine, shown.choosing)


class WatchedModel(TransshipModel):
    def __init__(self, shown: Shown, policy: str, shelf_life: float, shipping: float) -> None:
        network, medicine, rule = _prepared(shown, policy, shelf_life, shipping)
        super().__init__(network, medicine, policy, rule=rule, seed=shown.seed, collect=False)
        self.policy = policy
        self.held_a_round = False  # in the last step
        self.shipping = shipping
        self.twin = TransshipModel(network, medicine, "none", seed=shown.seed, collect=False)
        self.moves: list[Event] = []
        self.history = deque([(0.0, 0.0, 0.0)], maxlen=HISTORY)  # day, cost, the twin's cost

    @property
    def story(self) -> str:
        """What happened in the last step."""
        units = Counter(event.kind for event in self.last_events)
        if self.held_a_round:
            return f"A round moved {count(units.total(), 'unit')}."
        deeds = [deed.format(count(units[kind], "unit")) for kind, deed in _DEEDS.items() if units[kind]]
        return f"{self.network.nodes[self.last_events[0].hospital]['name']} {' and '.join(deeds)}."

    def step(self) -> None:
        self.coordinator.last_decision = None  # a step may have none
        rounds = self.coordinator.rounds
        self.held_a_round = rounds is not None and rounds.next_day == self.next_day
        super().step()
        while self.twin.due.min() <= self.day:
            self.twin.step()
        routes = {(event.donor, event.hospital): event for event in self.last_events if event.donor}
        self.moves = [*self.moves, *routes.values()][-max(ARROWS, len(routes)) :]
        self.history.append((self.day, self.cost, self.twin.cost))
