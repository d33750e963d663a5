"""A stored scenario keeps a log's totals in place of the log, so that it gives the same ranges."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, NonNegativeFloat

from transship.errors import LOG, InputError
from transship.options import Options
from transship.scenario.inputs import Case
from transship.scenario.settings import Settings
from transship.theory.posterior import Evidence


class _Totals(Options):
    days: float = Field(gt=0, le=1e7)
    batch: float = Field(ge=1)
    units: list[NonNegativeFloat] = Field(min_length=1)
    shares: list[Annotated[float, Field(ge=0, le=1)]] | None = None


def evidence_for(case: Case, settings: Settings) -> Evidence | None:
    if case.log:
        return Evidence.of(case.log)
    if "log_totals" not in settings.values:
        return None
    try:
        totals = _Totals(**settings.values["log_totals"])
    except (InputError, TypeError):
        raise InputError(f"{settings.scenario}: 'log-totals' is damaged. Remove it.") from None
    shares = np.ones(len(totals.units)) if totals.shares is None else np.array(totals.shares)
    evidence = Evidence(np.array(totals.units), totals.days, totals.batch, shares)
    if len(shares) == len(totals.units) and evidence.gives(case.network.demand_per_day):
        return evidence
    LOG.warning("The demand is no longer that of the scenario's log-totals, so no range is given.")
    return None


def as_stored(evidence: Evidence | None) -> dict[str, Any] | None:
    if not evidence:
        return None
    totals = {"units": evidence.units.tolist(), "days": evidence.days, "batch": evidence.batch}
    return totals if (evidence.shares == 1).all() else totals | {"shares": evidence.shares.tolist()}
