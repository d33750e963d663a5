"""Turn settings and files into results or advice. The commands, the page and Python all call this.

Each job has a module, which is imported only when the job is run, since some need Numba or Matplotlib.
"""

from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from transship.files.storing.networks import save_network
from transship.options import Medicine
from transship.pharmacy.records import Advice
from transship.progress import Progress
from transship.scenario.case import Case
from transship.scenario.checking import Check, check
from transship.scenario.inputs import Inputs
from transship.scenario.settings import Settings
from transship.study.proposed_levels import Levels
from transship.study.ranking import Ranking
from transship.study.result import Result

if TYPE_CHECKING:
    from transship.study.run import Policies


def load_scenario(path: str | PathLike[str] | None = None, **options: Any) -> "Scenario":
    """Load a scenario, and its network. Raises `InputError` with all the faults found.

    Args:
        path: A scenario file (.toml), or a network file. A demand log needs neither.
        **options: Any option of the command line, such as ``shelf_life=365``. It wins over the file's, and
            None unsets that. With ``out``, each job writes its files as the command does.
    """
    scenario = Scenario(path, **options)
    settings = scenario.settings
    if "vary" not in settings.values:  # a sweep may supply a setting that is missing
        scenario.inputs.check(needs_medicine=bool(settings.options(Medicine)))
    return scenario


class Scenario:
    """Settings, and the jobs that can be done with them. ``path`` and ``options`` are `load_scenario`'s."""

    def __init__(self, path: str | PathLike[str] | None = None, **options: Any) -> None:
        self.settings = Settings(path, options)
        self.inputs = Inputs(self.settings)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Keep only a pickle's settings, since an earlier release held what it had read in another form."""
        self.settings = state["settings"]
        self.inputs = Inputs(self.settings)

    @cached_property
    def _forecasting(self) -> Inputs:
        return self.inputs.forecasting()

    @property
    def cases(self) -> list[Case]:
        """For each medicine, its name (``item``), ``medicine``, ``network``, ``log`` and ``pars``."""
        self.inputs.check(needs_medicine=True)
        return self.inputs.cases

    def check(self) -> Check:
        """Return how the files were understood."""
        self._forecasting.check(needs_medicine=False)
        _ = self._forecasting.items
        return check(self._forecasting)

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
            progress: A function to call with the share of the work done.
        """
        from transship.scenario.running import run

        self.inputs.check(needs_medicine=True)
        return run(self.inputs, policies, progress or _ignore_progress)

    def advise(self, *, progress: Progress | None = None) -> Advice:
        """Return what to order or move today, for all the medicines.

        Args:
            progress: A function to call with the share of the work done.
        """
        from transship.scenario.advising import advise_on_all

        self._forecasting.check(needs_medicine=True)
        return advise_on_all(self._forecasting, progress or _ignore_progress)

    def levels(self, *, progress: Progress | None = None) -> Levels | dict[str, Levels]:
        """Return the least levels that meet the ``service`` target; for several medicines, by name.

        Args:
            progress: A function to call with the share of the work done.
        """
        from transship.scenario.stock_levels import levels

        self._forecasting.check(needs_medicine=True)
        found = levels(self._forecasting, progress or _ignore_progress)
        return found if len(found) > 1 else next(iter(found.values()))

    def sweep(self, *, progress: Progress | None = None) -> pd.DataFrame:
        """Run the grid that ``vary`` gives, and return a row for each point and policy.

        Args:
            progress: A function to call with the share of the work done.
        """
        from transship.scenario.sweeping import sweep

        return sweep(self.settings, progress or _ignore_progress)


def examples() -> Path:
    """Return the folder of the illustrative ``networks`` and ``runs``."""
    package = Path(__file__).parents[1]
    installed = package / "examples"
    return installed if installed.is_dir() else package.parents[1]  # a checkout has them at its top


def _ignore_progress(share: float) -> None:
    pass
