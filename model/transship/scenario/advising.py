"""Advise on each of a scenario's medicines."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date

from transship.advice.lots import Lots
from transship.advice.moves import advise_on
from transship.errors import InputError
from transship.files.formats import delimited
from transship.files.storing.output import check_folder, whole_folder
from transship.options import Advising, Choosing, Records, Reporting, Studying
from transship.progress import doing
from transship.records import Advice
from transship.report.picklists import write_advice
from transship.scenario.inputs import Inputs


def advise(inputs: Inputs, progress: Callable[[float], None]) -> Advice:
    settings = inputs.settings
    choosing = settings.group(Choosing)
    policy = _only_policy(choosing)
    out = settings.group(Reporting).out
    if out:
        check_folder(out, "advise", settings.files, ("advice.xlsx", "pick-lists.html"))
    stock = inputs.stock
    today = settings.group(Advising).today or date.today()
    medicines = [
        Lots(
            case.network,
            case.medicine,
            stock[stock["item"] == case.item] if case.item else stock,
            today,
            case.item,
        )
        for case in inputs.cases
    ]
    advice = Advice.combined(advise_on(medicines, policy, choosing, progress))
    advice = replace(advice, notes=advice.notes + inputs.doubts_of_demand, warnings=inputs.warnings)
    if out:
        with doing("Writing the pick lists"), whole_folder(out, "advise", settings.files) as staged:
            write_advice(advice, staged, settings.group(Records).item, settings.group(Studying).note)
            if inputs.estimates:
                delimited.write(inputs.all_estimates, staged / "demand.csv")
    return advice


def _only_policy(choosing: Choosing) -> str:
    policies = [name for name in choosing.policy if name != "none"]
    if len(policies) > 1:
        raise InputError(f"advise follows one policy. Choose from {', '.join(policies)} with --policy NAME.")
    return policies[0] if policies else "none"
