"""From settings and files to results or advice. Every front end calls this.

Each job has a module, which is imported when it is asked for: some need Numba or Matplotlib.
"""

from collections.abc import Callable
from os import PathLike
from typing import TYPE_CHECKING, Any

import pandas as pd

from transship.files.storing.networks import save_network
from transship.levels import Levels
from transship.options import Medicine
from transship.ranking import Ranking
from transship.records import Advice
from transship.result import Result
from transship.scenario.checking import Check, check
from transship.scenario.inputs import Case, Inputs
from transship.scenario.settings import Settings

if TYPE_CHECKING:
    from transship.study.run import Policies

Progress = Callable[[float], None]


def load_scenario(path: str | PathLike[str] | None = None, **options: Any) -> "Scenario":
    """Load a scenario, and its network. Raises `InputError` with all the faults found.

    Args:
        path: A scenario file (.toml), or a network file. A demand log needs neither.
        **options: Any option of the command line, such as ``shelf_life=365``. It wins over the file's, and
            None unsets that. With ``out``, each job writes its files as the command does.
    """
    scenario = Scenario(path, **options)
    settings = scenario.settings
    if "vary" not in settings.values:  # or the sweep may be what supplies a setting
        scenario.inputs.check(needs_medicine=bool(settings.options(Medicine)))
    return scenario


class Scenario:
    """Settings, and the jobs that can be done with them. ``path`` and ``options`` are `load_scenario`'s."""

    def __init__(self, path: str | PathLike[str] | None = None, **options: Any) -> None:
        self.settings = Settings(path, options)
        self.inputs = Inputs(self.settings)

    @property
    def cases(self) -> list[Case]:
        """For each medicine, its name (``item``), ``medicine``, ``network``, ``log`` and ``pars``."""
        self.inputs.check(needs_medicine=True)
        return self.inputs.cases

    def check(self) -> Check:
        """How the files were understood."""
        self.inputs.check(needs_medicine=False)
        _ = self.inputs.items
        return check(self.inputs)

    def convert(self, target: str | PathLike[str]) -> None:
        """Write the network, with its costs and demand, in the format that ``target``'s extension names."""
        self.inputs.check(needs_medicine=False)
        save_network(self.inputs.only_network(), target, inputs=self.settings.files)

    def run(
        self, policies: "Policies | None" = None, *, progress: Progress | None = None
    ) -> Result | Ranking:
        """Simulate and compare the policies: a `Result`, or a `Ranking` of several medicines.

        Args:
            policies: As for `transship.run`, in place of the scenario's.
            progress: Is told the share of the work done.
        """
        from transship.scenario.running import run

        self.inputs.check(needs_medicine=True)
        return run(self.inputs, policies, progress or _unheard)

    def advise(self, *, progress: Progress | None = None) -> Advice:
        """What to order or move today, for all the medicines.

        Args:
            progress: Is told the share of the work done.
        """
        from transship.scenario.advising import advise_on_all

        self.inputs.check(needs_medicine=True)
        return advise_on_all(self.inputs, progress or _unheard)

    def levels(self, *, progress: Progress | None = None) -> Levels | dict[str, Levels]:
        """The least stock levels that meet the ``service`` target; for several medicines, by name.

        Args:
            progress: Is told the share of the work done.
        """
        from transship.scenario.levelling import levels

        self.inputs.check(needs_medicine=True)
        found = levels(self.inputs, progress or _unheard)
        return found if len(found) > 1 else next(iter(found.values()))

    def sweep(self, *, progress: Progress | None = None) -> pd.DataFrame:
        """Run the grid that ``vary`` gives: a row for each point and policy.

        Args:
            progress: Is told the share of the work done.
        """
        from transship.scenario.sweeping import sweep

        return sweep(self.settings, progress or _unheard)


def _unheard(share: float) -> None:
    pass
