"""Propose stock levels for each of a scenario's medicines."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from transship.errors import LOG
from transship.files.formats import delimited, json
from transship.files.storing.networks import save_network
from transship.files.storing.output import check_folder, folder_name, whole_folder
from transship.options import Levelling, Reporting
from transship.progress import evenly, working_on
from transship.scenario.inputs import Inputs
from transship.study import levels as study
from transship.version import FORMAT

TABLE = "hospitals.csv"
LEVELS = "levels.csv"


def levels(inputs: Inputs, progress: Callable[[float], None]) -> dict[str, study.Levels]:
    """By medicine. They are compared without transfers, unless the settings name a policy."""
    settings = inputs.settings
    target = settings.group(Levelling).service
    out = settings.group(Reporting).out
    options = settings.run_options
    policies = options.pop("policies")
    policy = policies[0] if "policy" in settings.values else "none"
    cases = inputs.cases
    if out:
        check_folder(out, "levels", settings.files, ("levels.json", LEVELS, TABLE))
    found: dict[str, study.Levels] = {}
    for case, part in zip(cases, evenly(progress, len(cases)), strict=True):
        with working_on(case.item, left=len(cases) - len(found) - 1):
            found[case.item] = study.levels(
                case.network, case.medicine, case.pars, target, policy, part, **options
            )
        for warning in found[case.item].warnings:
            if warning not in case.network.warnings:
                LOG.warning(warning)
    if out:
        with whole_folder(out, "levels", settings.files) as staged:
            json.write(as_json(found), staged / "levels.json", indent=2)
            for number, (item, each) in enumerate(found.items(), 1):
                folder = staged / folder_name(number, item) if len(found) > 1 else staged
                save_network(each.network, folder / TABLE)
                delimited.write(_table({item: each}), folder / LEVELS)
            delimited.write(_table(found), staged / LEVELS)
    return found


def _table(found: Mapping[str, study.Levels]) -> pd.DataFrame:
    """As --levels reads it."""
    table = pd.concat(each.hospitals.assign(item=item) for item, each in found.items())
    return table if any(found) else table.drop(columns="item")


def as_json(found: Mapping[str, study.Levels]) -> dict[str, Any]:
    summaries = [each.summary | {"item": item} for item, each in found.items()]
    return {"format": FORMAT, "items": summaries} if len(found) > 1 else summaries[0]
