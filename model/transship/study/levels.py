"""The least stock that meets a service target, and what it would change."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from transship import limits
from transship.errors import InputError
from transship.network import Network
from transship.options import Medicine
from transship.pars import STATED, Pars, origin_of
from transship.progress import evenly
from transship.result import Result
from transship.study.run import run
from transship.theory.service import service_by_level
from transship.version import FORMAT
from transship.wording import listing

CAUTION = (
    "Clinical minimums come first: where a guideline, a law or a contract asks for more, keep more. "
    "These levels allow for chance in demand, but not for a supply failure or for many patients at once."
)


@dataclass(frozen=True, eq=False)
class Levels:
    """``hospitals`` has id, name, today's stock, the proposed level, and the service that each promises.

    ``today`` and ``proposed`` are studies of the two, and ``network`` has the proposed levels.
    """

    target: float
    policy: str
    hospitals: pd.DataFrame
    today: Result
    proposed: Result
    network: Network
    levels_from: str = ""  # today's

    @property
    def summary(self) -> dict[str, Any]:
        """What ``levels --json`` prints."""
        return {
            "format": FORMAT,
            "target": self.target,
            "policy": self.policy,
            "hospitals": self.hospitals.to_dict("records"),
            "today": self.today.summary["policies"][self.policy],
            "proposed": self.proposed.summary["policies"][self.policy],
            "levels_from": self.levels_from,
            "notes": [CAUTION],
            "warnings": self.warnings,
        }

    @property
    def warnings(self) -> list[str]:
        return self.proposed.summary["warnings"] + self.doubts

    @property
    def doubts(self) -> list[str]:
        """The promise leaves out loans, which take units from a lender's own patients."""
        rows = self.proposed.rows(self.proposed.hospitals, self.policy)
        patients = rows["used_per_year"] / Medicine.among(self.proposed.summary["medicine"]).mean_dose
        surely_short = rows["short_patients_per_year"] - 2 * rows["short_patients_per_year_margin"]
        holds = self.network.stock > 0
        missing = rows["name"][(surely_short > (1 - self.target) * patients) & holds].tolist()
        lending = f"Lending to others takes {listing(missing)} below the target. Keep a little more there."
        return [lending] if missing else []

    def comparison(self) -> pd.DataFrame:
        """Today's levels and the proposed ones side by side, as text."""
        columns = {
            "Cost a year": "cost_per_year",
            "Expiries a year": "expired_per_year",
            "Short patients a year": "short_patients_per_year",
        }
        rows = [
            {"Levels": name, "Units": f"{result.sites['stock'].sum():,}"}
            | {title: result.figure(self.policy, key) for title, key in columns.items()}
            for name, result in (("today", self.today), ("proposed", self.proposed))
        ]
        return pd.DataFrame(rows)


def propose(
    network: Network, medicine: Medicine, target: float, idle: np.ndarray | bool = False
) -> pd.DataFrame:
    """Each hospital's least level that promises the target.

    It is 0 only at those that are ``idle``, which neither stock the medicine nor have used it.
    """
    doses = medicine.dose_shares
    services = np.array(
        [service_by_level(rate, medicine.lead_time, doses, limits.STOCK) for rate in network.demand_per_day]
    )
    enough = services >= target - 1e-12  # shares that add up to the target exactly may fall short by rounding
    table = network.hospitals[["id", "name", "stock"]]
    if not enough[:, -1].all():
        raise InputError(
            f"{listing(table['name'][~enough[:, -1]].tolist())} would need over {limits.STOCK} units, "
            "which is "
            "the limit. Count a pack as one unit, or leave such a hospital out with --where."
        )
    proposed = np.where(idle, 0, np.maximum(enough.argmax(axis=1), 1))
    everyone = np.arange(len(network))
    return table.assign(
        proposed=proposed,
        service=services[everyone, proposed],
        service_today=services[everyone, network.stock],
    )


def levels(
    network: Network,
    medicine: Medicine,
    pars: Pars,
    target: float,
    policy: str,
    progress: Callable[[float], None],
    **options: Any,
) -> Levels:
    """``options`` are `run`'s. Both sets of levels meet the same demand."""
    idle = (pars.level == 0) & ~pars.has_use & (pars.source != STATED)
    hospitals = propose(network, medicine, target, idle)
    changed = network.replace(stock=hospitals["proposed"])
    changed.notes = [note for note in network.notes if note != origin_of(pars.source)]
    first, second = evenly(progress, 2)
    today = run(network, medicine, policy, progress=first, **options)
    proposed = run(changed, medicine, policy, progress=second, **options)
    return Levels(target, policy, hospitals, today, proposed, changed, origin_of(pars.source))
