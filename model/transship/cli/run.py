"""`transship run`."""

from pathlib import Path
from typing import Any

import numpy as np

from transship.cli.terminal import progress, say, say_json, say_table, tell
from transship.errors import InputError, said_of
from transship.forecast.describing import changes_of
from transship.options import Reporting, Studying
from transship.pharmacy.pars import origin_of
from transship.report.sentences import MOST_CHANGES
from transship.scenario import Scenario
from transship.study.ranking import Ranking
from transship.study.result import RANGE_MEANS, Result
from transship.wording import count


def run(source: Path | None, flags: dict[str, Any]) -> None:
    scenario = Scenario(source, **flags)
    with progress("Reading"):
        scenario.inputs.check(needs_medicine=True)
    reporting = scenario.settings.group(Reporting)
    studying = scenario.settings.group(Studying)
    if studying.events and not reporting.out:
        raise InputError("--events needs a folder to write to: add --out DIR.")
    with progress("Simulating") as report:
        found = scenario.run(progress=report)

    if reporting.json_:
        # With a table of medicines there is always a list of them, even of one.
        listed = Ranking([found]).summary if isinstance(found, Result) and scenario.inputs.items else {}
        say_json(found.summary | listed)
    else:
        if studying.note:
            say(studying.note)
        if isinstance(found, Ranking):
            _say_ranking(found)
        else:
            _say(found)
        for case in scenario.cases:
            changes = changes_of(case.forecast, case.network.names) if case.forecast else []
            for change in changes[:MOST_CHANGES]:
                say(said_of(case.item, change.note))
        say(origin_of(np.concatenate([case.pars.source for case in scenario.cases])))
    if reporting.out:
        tell(f"Wrote {reporting.out}. Open {reporting.out / 'report.html'}.")


def _say(result: Result) -> None:
    summary = result.summary
    say(*filter(None, [result.answer(), result.shortages()]), "")
    say_table(result.comparison())
    say("", *result.remarks())
    routes = result.main_routes()
    if len(routes):
        say("", f"Main routes under {result.best}:")
        say_table(routes, words=2)
        if result.about_swaps():
            say(result.about_swaps())
    if result.counts_patients and len(result.short_hospitals()):
        say("", f"Where patients go short under {result.best}:")
        say_table(result.short_hospitals())
    years = round(summary["years"], 1 if summary["years"] > 1 else 3)
    length = "the recorded demand" if summary["replay"] else f"{years:,g} years"
    if summary["replay_from"]:
        length += f" from {summary['replay_from']}"
    replications = count(summary["replications"], "replication")
    say("", f"{result.about_margins().removesuffix('.')}, over {replications} of {length}.")
    if summary["replay"]:
        say(
            "That covers only the unknown ages of the first day's units. Other years will differ by far more."
        )


def _say_ranking(ranking: Ranking) -> None:
    say(ranking.answer(), "Medicines, by what sharing them would save:", "")
    say_table(ranking.comparison(), words=2)
    only_ranges = ranking.first.has_ranges and not ranking.first.summary["replay"]
    say("", RANGE_MEANS if only_ranges else ranking.first.about_margins())
