"""Mesa's habits for seeds, steps and ids, made to hold alike on Mesa 3.3 and 3.5."""

import inspect
from numbers import Integral
from typing import Any

import mesa
import numpy as np

from transship.errors import InputError

NOT_GIVEN: Any = type("NotGiven", (), {"__repr__": lambda _: "<not given>"})()


def whole_seed(seed: Any, rng: Any) -> int:
    """One integer from Mesa's two ways to seed a model. None is fresh entropy; a generator is drawn on."""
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


def batch_replication() -> int | None:
    """None, unless `mesa.batch_run` is building the model. Then, the replication that it should be.

    batch_run tells a model nothing, so its frame is looked for. Mesa 3.3 gives every iteration the same
    arguments, and each must become a replication of its own. Later versions give each its own seed.
    """
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__") != "mesa.batchrunner":
        frame = frame.f_back
    if frame is None:
        return None
    gives_seeds = "rng" in inspect.signature(mesa.batch_run).parameters
    return 0 if gives_seeds else frame.f_locals.get("iteration", 0)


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
        """Refused, since Mesa's schedule would count events where days are meant."""
        raise InputError(
            "Mesa's schedule counts events here, not days. Call run_until(day), make your change, and run on."
        )

    schedule_recurring = schedule_event
