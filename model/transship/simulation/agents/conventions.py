"""Mesa's conventions for seeds, steps, ids and batches, made to work alike on Mesa 3.3 and 3.5."""

import inspect
from numbers import Integral
from operator import attrgetter
from typing import Any, NamedTuple

import mesa
import numpy as np

from transship.errors import InputError

NOT_GIVEN: Any = type("NotGiven", (), {"__repr__": lambda _: "<not given>"})()
_STOCK_COLUMNS = ("on_hand", "on_order", "unmet_patients")
_MODEL_COLUMNS = ("day", "cost", "expired", "transfers", "short_patients", *_STOCK_COLUMNS)
_HOSPITAL_COLUMNS = ("id", "ages", "bought", "used", "expired", "sent", "received", *_STOCK_COLUMNS)


def whole_seed(seed: Any, rng: Any) -> int:
    """Return one integer from Mesa's two ways to seed a model. None asks for fresh entropy."""
    if rng is not NOT_GIVEN and seed in (None, 0):
        seed = rng
    elif rng is not NOT_GIVEN and rng is not None:
        raise InputError("Give seed or rng, not both.")
    try:
        generator = np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"The seed is {seed!r}, but must be a whole number of 0 or more, a NumPy generator or None."
        ) from None
    return int(seed) if isinstance(seed, Integral) else int(generator.integers(2**63))


class Batch(NamedTuple):
    replication: int
    max_steps: float


def current_batch() -> Batch | None:
    """Return what `mesa.batch_run` wants of the model that it is building, or None if it is not building one.

    batch_run tells a model nothing, so its frame is looked for. Mesa 3.3 gives every iteration the same
    arguments, and each must become a replication of its own. Later versions give each its own seed.
    """
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__") != "mesa.batchrunner":
        frame = frame.f_back
    if frame is None:
        return None
    gives_seeds = "rng" in inspect.signature(mesa.batch_run).parameters
    replication = 0 if gives_seeds else frame.f_locals.get("iteration", 0)
    return Batch(replication, frame.f_locals.get("max_steps", np.inf))


def collector_for(hospital_class: type[mesa.Agent], in_batch: bool) -> mesa.DataCollector:
    """Return the model's data collector.

    batch_run puts the model's columns and a hospital's in one row, so in a batch their names must differ.
    """
    reporters = {
        f"hospital_{name}" if in_batch and name in _MODEL_COLUMNS else name: attrgetter(name)
        for name in _HOSPITAL_COLUMNS
    }
    return mesa.DataCollector(
        model_reporters={name: name for name in _MODEL_COLUMNS},
        agenttype_reporters={hospital_class: reporters},
    )


class EventModel(mesa.Model):
    """A model whose step is one event, however many days that takes. Mesa's ``time`` counts the steps."""

    def __init__(self, seed: int) -> None:
        super().__init__(rng=seed)
        self.seed = seed
        self._agents_made = 0
        # Mesa 3.5 would run steps from a schedule, which one exception ends for good.
        setattr(self, "step", self._counted_step)  # noqa: B010

    def _counted_step(self) -> None:
        self.steps += 1
        self.time = float(self.steps)
        type(self).step(self)

    def register_agent(self, agent: mesa.Agent) -> None:
        # Mesa 3.3 numbers agents in a table of its own, which would keep this model for ever.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self._agents_made += 1
        agent.unique_id = self._agents_made
        super().register_agent(agent)

    def schedule_event(self, *args: Any, **kwargs: Any) -> Any:
        """Raise `InputError`, since Mesa's schedule would count events where days are meant."""
        raise InputError(
            "Mesa's schedule counts events here, not days. Call run_until(day), make your change, "
            "and run on. Or add an agent, whose step is called each day."
        )

    schedule_recurring = schedule_event
