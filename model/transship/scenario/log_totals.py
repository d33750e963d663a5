"""Store a log's totals in a scenario, so that a rerun gives the same ranges without the log."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, NonNegativeFloat

from transship.errors import LOG, InputError
from transship.forecast.prediction import Forecast
from transship.options import Options
from transship.scenario.case import Case
from transship.scenario.settings import Settings
from transship.theory.posterior import Evidence


class _Totals(Options):
    days: float = Field(gt=0, le=1e7)
    batch: float = Field(ge=1)
    units: list[NonNegativeFloat] = Field(min_length=1)
    shares: list[Annotated[float, Field(ge=0, le=1)]] | None = None


def evidence_for(case: Case, settings: Settings) -> Evidence | Forecast | None:
    """Return the evidence for a case's demand: its forecast, its log, or else the scenario's totals."""
    if case.forecast and case.forecast.fit:
        return case.forecast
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


def as_stored(evidence: Evidence | Forecast | None) -> dict[str, Any] | None:
    """Return the evidence as the value of a scenario's ``log-totals``."""
    if not isinstance(evidence, Evidence):
        return None
    totals = {"units": evidence.units.tolist(), "days": evidence.days, "batch": evidence.batch}
    return totals if (evidence.shares == 1).all() else totals | {"shares": evidence.shares.tolist()}
