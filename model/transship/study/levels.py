"""The least stock that meets a service target, and what it would change."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from transship import limits, reach
from transship.errors import InputError
from transship.holders.proposal import Allowed, holding_for
from transship.levels import Holding, Levels
from transship.network import Network
from transship.options import Levelling, Medicine
from transship.pars import STATED, Pars, origin_of
from transship.progress import evenly
from transship.study.run import run
from transship.theory.posterior import Evidence
from transship.theory.service import meets, service_by_level
from transship.wording import listing

PRECISION_WITH_A_REACH = 0.5  # points; the choice of holders is worth tens


def propose(
    network: Network,
    medicine: Medicine,
    target: float,
    idle: np.ndarray | bool = False,
    least: int = 1,
    known_from: np.ndarray | float = np.inf,
) -> pd.DataFrame:
    """Each hospital's least level that promises the target.

    It is 0 only at those that are ``idle``, which neither stock the medicine nor have used it.
    ``known_from`` is as for `service_by_level`.
    """
    doses = medicine.dose_shares
    services = np.array(
        [
            service_by_level(rate, medicine.lead_time, doses, limits.STOCK, days)
            for rate, days in np.broadcast(network.demand_per_day, known_from)
        ]
    )
    enough = meets(services, target)
    table = network.hospitals[["id", "name", "stock"]]
    if not enough[:, -1].all():
        raise InputError(
            f"{listing(table['name'][~enough[:, -1]].tolist())} would need over {limits.STOCK} units, "
            "which is "
            "the limit. Count a pack as one unit, or leave such a hospital out with --where."
        )
    proposed = np.where(idle, 0, np.maximum(enough.argmax(axis=1), least))
    everyone = np.arange(len(network))
    return table.assign(
        proposed=proposed,
        service=services[everyone, proposed],
        service_today=services[everyone, network.stock],
    )


def _among_holders(
    network: Network, medicine: Medicine, levelling: Levelling, holding: Holding, known_from: float
) -> pd.DataFrame:
    """Each holder's level is for all the patients that it serves, who share its service."""
    served = network.replace(demand_per_day=reach.served_demand(network.demand_per_day, holding.served_by))
    table = propose(served, medicine, levelling.service, ~holding.holds, levelling.least_level, known_from)
    ids = np.array([*network.ids, None], object)  # so that NOBODY has none
    return table.assign(
        service=table["service"].to_numpy()[holding.served_by],
        service_today=_service_today(network, medicine, known_from),
        served_by=ids[holding.served_by],
        distance=holding.distance,
        backup=pd.Series(ids[holding.backup], dtype=object),
    )


def _service_today(network: Network, medicine: Medicine, known_from: float) -> np.ndarray:
    """That of each hospital's nearest holder, or 0 if it is beyond reach."""
    distances = reach.distances_of(network)
    holder = reach.nearest_of(network.stock > 0, distances)
    served = reach.served_demand(network.demand_per_day, holder)
    own = [
        service_by_level(rate, medicine.lead_time, medicine.dose_shares, level, known_from)[level]
        for rate, level in zip(served, network.stock, strict=True)
    ]
    is_within = distances[np.arange(len(network)), holder] <= reach.farthest(medicine.reach or 0)
    return np.array(own)[holder] * (is_within & (holder != reach.NOBODY))


def levels(
    network: Network,
    medicine: Medicine,
    pars: Pars,
    levelling: Levelling,
    allowed: Allowed,
    evidence: Evidence | None,
    policy: str,
    progress: Callable[[float], None],
    **options: Any,
) -> Levels:
    """``options`` are `run`'s. Both sets of levels meet the same demand."""
    holding = None
    sharing = policy
    known_from = evidence.known_from if evidence else np.array(np.inf)
    if medicine.reach is None:
        idle = (pars.level == 0) & ~pars.has_use & (pars.source != STATED)
        hospitals = propose(network, medicine, levelling.service, idle, levelling.least_level, known_from)
    else:
        holding = holding_for(network, medicine, levelling, allowed, known_from.min())
        hospitals = _among_holders(network, medicine, levelling, holding, known_from.min())
        if policy == "none":
            sharing = "priced"
            options["no_tuning"] = True
        if not options["replications"]:
            options["precision"] = options["precision"] or PRECISION_WITH_A_REACH
    changed = network.replace(stock=hospitals["proposed"])
    changed.notes = [note for note in network.notes if note != origin_of(pars.source)]
    first, second = evenly(progress, 2)
    today = run(network, medicine, sharing, progress=first, **options)
    proposed = run(changed, medicine, sharing, progress=second, **options)
    origin = origin_of(pars.source)
    return Levels(
        levelling.service,
        policy,
        hospitals,
        today,
        proposed,
        changed,
        origin,
        holding,
        sharing,
        bool(evidence),
    )
