"""Set a log's write-offs beside the expiries that the model expects with no moves.

They are the baseline of any saving, and a user's best check of the model.
"""

import numpy as np
import pandas as pd

from transship.pharmacy.baseline import disagree
from transship.pharmacy.events import DAYS_PER_YEAR
from transship.pharmacy.records import BASELINE_COLUMNS, WRITTEN_OFF_COLUMNS
from transship.scenario.case import Case
from transship.scenario.inputs import Inputs
from transship.theory.rates import expiry_rate

LAST_DAYS = 365
DEVIATIONS = 3


def write_offs(inputs: Inputs) -> dict[str, pd.DataFrame]:
    """Return the tables ``written_off`` and ``baseline``, or neither if the log has no waste at all."""
    log = inputs.new_log
    if log is None or log.waste is None:
        return {}
    days = min(log.days, LAST_DAYS)
    recent = log.waste[log.waste["day"] >= log.days - days]
    by_item = dict(list(recent.groupby("item")))
    shelves = []
    medicines = []
    for case in inputs.cases:
        rows = by_item.get(case.item, recent[:0]) if case.item else recent
        units = np.bincount(rows["hospital"], rows["quantity"], len(log.ids)).clip(min=0)
        price = case.medicine.price
        shelves += [(case.item, id, own, own * price) for id, own in zip(log.ids, units, strict=True) if own]
        per_day = inputs.estimates[case.item]["demand_per_year"].to_numpy() / DAYS_PER_YEAR
        expected = days * _expiries_a_day(case, per_day)
        total = units.sum()
        by_chance = _by_chance(expected, case.pars.level)
        figures = total, total * price, expected.sum(), expected.sum() * price
        medicines.append(
            (case.item, days, *figures, disagree(total, expected.sum(), by_chance), by_chance * price)
        )
    tables = {
        "written_off": pd.DataFrame(shelves, columns=WRITTEN_OFF_COLUMNS),
        "baseline": pd.DataFrame(medicines, columns=BASELINE_COLUMNS),
    }
    return {
        name: table.sort_values("value", ascending=False, kind="stable", ignore_index=True)
        for name, table in tables.items()
    }


def _expiries_a_day(case: Case, demand_per_day: np.ndarray) -> np.ndarray:
    """Return each shelf's expiries, counted in mean doses. It is exact if one dose divides the par."""
    level = case.pars.level
    dose = np.clip(level, 1, case.medicine.mean_dose)
    patients = demand_per_day / case.medicine.mean_dose
    return dose * expiry_rate(patients, case.medicine.shelf_life, level / dose)


def _by_chance(expected: np.ndarray, level: np.ndarray) -> float:
    """Return the gap in units that chance could explain. A whole shelf may expire at once."""
    return float(max(DEVIATIONS * np.sqrt(expected @ level), level.max()))
