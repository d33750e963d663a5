"""The least stock that meets a service target, and what it would change."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from transship import limits
from transship.errors import InputError
from transship.forecast.prediction import Forecast
from transship.options import Levelling, Medicine
from transship.pharmacy import reach
from transship.pharmacy.network import Network
from transship.pharmacy.pars import STATED, Pars, origin_of
from transship.progress import parts
from transship.study.holders.proposal import Allowed, propose_holders
from transship.study.proposed_levels import Holding, Levels
from transship.study.reserves import SIZES, reserves
from transship.study.run import run
from transship.theory.posterior import Evidence
from transship.theory.service import meets, service_by_level
from transship.wording import listing

PRECISION_WITH_A_REACH = 0.5  # in points of saving; enough, since the choice of holders saves tens


def propose(
    network: Network,
    medicine: Medicine,
    target: float,
    idle: np.ndarray | bool = False,
    known_from: np.ndarray | float = np.inf,
    keeps_its_par: np.ndarray | bool = False,
) -> pd.DataFrame:
    """Return a table with each hospital's least level that meets the target.

    The level is 0 only at the ``idle`` hospitals, which neither stock the medicine nor have used it.
    ``known_from`` is as for `service_by_level`. A store has no patient to fail, so it ``keeps_its_par``.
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
    proposed = np.where(idle, 0, np.maximum(enough.argmax(axis=1), medicine.least_level or 1))
    proposed = np.where(keeps_its_par, network.stock, proposed)
    everyone = np.arange(len(network))
    return table.assign(
        proposed=proposed,
        service=np.where(keeps_its_par, 1, services[everyone, proposed]),
        service_today=np.where(keeps_its_par, 1, services[everyone, network.stock]),
    )


def _propose_for_holders(
    network: Network, medicine: Medicine, levelling: Levelling, holding: Holding, known_from: float
) -> pd.DataFrame:
    """Return the table of `propose`, with each holder's level set for all the patients that it serves."""
    served = network.replace(demand_per_day=reach.served_demand(network.demand_per_day, holding.served_by))
    table = propose(served, medicine, levelling.service, ~holding.is_holder, known_from)
    ids = np.array([*network.ids, None], object)  # the index NOBODY picks None
    is_served = holding.served_by != reach.NOBODY  # any other place has no patient who could go without
    return table.assign(
        service=np.where(is_served, table["service"].to_numpy()[holding.served_by], 1),
        service_today=np.where(is_served, _service_today(network, medicine, known_from), 1),
        served_by=pd.Series(ids[holding.served_by], dtype=object),
        distance=holding.distance,
        backup=pd.Series(ids[holding.backup], dtype=object),
    )


def _service_today(network: Network, medicine: Medicine, known_from: float) -> np.ndarray:
    """Return the service that each hospital gets from its nearest holder today, or 0 if beyond reach."""
    distances = reach.distances_of(network)
    holder = reach.nearest_of(network.stock > 0, distances)
    served = reach.served_demand(network.demand_per_day, holder)
    own = [
        service_by_level(rate, medicine.lead_time, medicine.dose_shares, level, known_from)[level]
        for rate, level in zip(served, network.stock, strict=True)
    ]
    is_within = distances[np.arange(len(network)), holder] <= reach.farthest(medicine.reach or 0)
    return np.array(own)[holder] * (is_within & (holder != reach.NOBODY))


def _at_its_busiest(network: Network, evidence: Evidence | Forecast | None) -> tuple[Network, np.ndarray]:
    """Return the network with each hospital's demand in its busiest month, and how well each is known."""
    if not isinstance(evidence, Forecast):
        return network, evidence.known_from if evidence else np.array(np.inf)
    peak = evidence.peak_per_day * (network.demand_per_day > 0)
    known_from = np.divide(evidence.shape, peak, out=np.full(len(peak), np.inf), where=peak > 0)
    return network.replace(demand_per_day=peak), known_from


def levels(
    network: Network,
    medicine: Medicine,
    pars: Pars,
    levelling: Levelling,
    allowed: Allowed,
    evidence: Evidence | Forecast | None,
    policy: str,
    progress: Callable[[float], None],
    **options: Any,
) -> Levels:
    """Propose levels, and simulate them and today's on the same demand. ``options`` go to `run`."""
    holding = None
    sharing = policy
    busiest, known_from = _at_its_busiest(network, evidence)
    if medicine.reach is None:
        idle = pars.is_run_down | ((pars.level == 0) & ~pars.has_use & (pars.source != STATED))
        hospitals = propose(busiest, medicine, levelling.service, idle, known_from, network.is_store)
    else:
        holding = propose_holders(network, medicine, levelling, allowed, known_from.min())
        hospitals = _propose_for_holders(busiest, medicine, levelling, holding, known_from.min())
        if policy == "none":
            sharing = "priced"
            options["no_tuning"] = True
        if not options["replications"]:
            options["precision"] = options["precision"] or PRECISION_WITH_A_REACH
    changed = network.replace(stock=hospitals["proposed"])
    changed.notes = [note for note in network.notes if note != origin_of(pars.source)]
    first, second, last = parts(progress, 1, 1, len(SIZES) * medicine.has_outages)
    today = run(network, medicine, sharing, progress=first, **options)
    proposed = run(changed, medicine, sharing, progress=second, **options)
    of_reserves = None
    if medicine.has_outages:
        shared = {"sharing": policy} if policy != "none" else {"sharing": "priced", "no_tuning": True}
        of_reserves = reserves(changed, medicine, progress=last, **options | shared)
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
        reserves=of_reserves,
    )
