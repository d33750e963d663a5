"""Propose stock levels for each of a scenario's medicines."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from transship.errors import LOG
from transship.files.formats import delimited, json, workbook
from transship.files.storing.networks import save_network
from transship.files.storing.output import check_folder, folder_name, whole_folder
from transship.forecast.describing import tables_of
from transship.options import Levelling, Reporting, Studying
from transship.progress import evenly, working_on
from transship.report import pars
from transship.report.holders import page
from transship.report.sentences import about_use
from transship.scenario.inputs import Inputs
from transship.scenario.log_totals import evidence_for
from transship.study import service_target as study
from transship.study.holders.proposal import Allowed
from transship.study.proposed_levels import CAUTION, Levels
from transship.version import FORMAT

TABLE = "hospitals.csv"
LEVELS = "levels.csv"
HOLDERS = "holders.html"
GRID = "pars.xlsx"


def levels(inputs: Inputs, progress: Callable[[float], None]) -> dict[str, Levels]:
    """Return each medicine's proposed levels, compared without transfers unless a policy is set."""
    settings = inputs.settings
    levelling = settings.group(Levelling)
    out = settings.group(Reporting).out
    options = settings.run_options
    policies = options.pop("policies")
    policy = policies[0] if "policy" in settings.values else "none"
    cases = inputs.cases
    has_a_reach = any(case.medicine.reach is not None for case in cases)
    if (levelling.must_hold or levelling.may_hold) and not has_a_reach:
        LOG.warning("With no --reach, --must-hold and --may-hold change nothing.")
    must = inputs.picked("must_hold", levelling.must_hold) if levelling.must_hold else False
    may = inputs.picked("may_hold", levelling.may_hold) if levelling.may_hold else True
    allowed = Allowed(*(np.broadcast_to(each, len(inputs.network)) for each in (must, may)))
    if out:
        names = "levels.json", LEVELS, TABLE, *[HOLDERS] * has_a_reach, *[GRID] * (len(cases) > 1)
        check_folder(out, "levels", settings.files, names)
    found: dict[str, Levels] = {}
    for case, part in zip(cases, evenly(progress, len(cases)), strict=True):
        with working_on(case.item, left=len(cases) - len(found) - 1):
            found[case.item] = study.levels(
                case.network,
                case.medicine,
                case.pars,
                levelling,
                allowed,
                evidence_for(case, settings),
                policy,
                part,
                **options,
            )
        if case.forecast:
            changes = tables_of(case.forecast, case.network, case.item)["use_changes"]
            found[case.item] = replace(found[case.item], changes=tuple(about_use(changes)))
        inputs.warning_log.log_from_study(found[case.item].warnings)
    if out:
        with whole_folder(out, "levels", settings.files) as staged:
            json.write(as_json(found), staged / "levels.json", indent=2)
            for number, (item, each) in enumerate(found.items(), 1):
                folder = staged / folder_name(number, item) if len(found) > 1 else staged
                save_network(each.network, folder / TABLE)
                delimited.write(_table({item: each}), folder / LEVELS)
            delimited.write(_table(found), staged / LEVELS)
            if len(found) > 1:
                workbook.write(_sheets(found), staged / GRID)
            if has_a_reach:
                (staged / HOLDERS).write_text(page(found, settings.group(Studying).note), "utf-8")
    return found


def _sheets(found: Mapping[str, Levels]) -> dict[str, pd.DataFrame]:
    """Return the workbook for people, with the caution first."""
    return {
        "Read first": pd.DataFrame({"Note": [CAUTION, pars.about_the_system(found), *pars.notes(found)]}),
        "Today and proposed": pars.grid(found).reset_index(names="Hospital", allow_duplicates=True),
        "A year": pars.totals(found),
    }


def _table(found: Mapping[str, Levels]) -> pd.DataFrame:
    """Return the levels as a table that --levels can read."""
    table = pd.concat(each.hospitals.assign(item=item) for item, each in found.items())
    return table if any(found) else table.drop(columns="item")


def as_json(found: Mapping[str, Levels]) -> dict[str, Any]:
    summaries = [each.summary | {"item": item} for item, each in found.items()]
    return {"format": FORMAT, "items": summaries} if len(found) > 1 else summaries[0]
