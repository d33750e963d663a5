"""`transship run`."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from transship import limits
from transship.cli.inputs import Case, Inputs
from transship.cli.terminal import progress, say, say_json, say_table, tell, warn
from transship.errors import InputError
from transship.files.formats import delimited, json
from transship.files.storing.networks import save_network
from transship.files.storing.output import check_folder, whole_folder
from transship.files.storing.results import SCENARIO_FILES, TABLES
from transship.files.storing.scenario import write_scenario
from transship.links import Tariff
from transship.options import Reading, Records, Running, Studying
from transship.result import Result
from transship.study import run as study
from transship.tuning import check_policy
from transship.version import FORMAT
from transship.wording import count

_WRITTEN = ("summary.json", "report.html", *SCENARIO_FILES[:2], *(f"{name}.csv" for name in TABLES[:-1]))


def run(source: Path | None, flags: dict[str, Any]) -> None:
    inputs = Inputs(source, flags)
    studying = inputs.group(Studying)
    out = inputs.reporting.out
    cases = inputs.cases()
    if studying.replay and not inputs.log:
        raise InputError("--replay needs the records to replay: add --demand-log FILE.")
    if studying.replay and "years" in inputs.values:
        warn(["--years does not apply to a replay, which lasts as long as the log."])
    if studying.events and not out:
        raise InputError("--events needs a folder to write to: add --out DIR.")
    for case in cases:
        for policy in inputs.choosing.policy:
            check_policy(policy, case.network)
    several = len(cases) > 1
    if out:
        check_folder(out, "run", inputs.files, ("summary.json", "medicines.csv") if several else _WRITTEN)

    ranked = sorted(_simulate(inputs, cases), key=lambda pair: -_best(pair[1])["saving_per_year"])
    results = [result for _, result in ranked]
    summary: dict[str, Any] = {"format": FORMAT} if several else dict(results[0].summary)
    if inputs.items:
        summary["items"] = [result.summary for result in results]
    if out:
        with whole_folder(out, "run", inputs.files) as staged:
            if several:
                json.write(summary, staged / "summary.json", indent=2)
                delimited.write(_ranking(results), staged / "medicines.csv")
            for rank, (case, result) in enumerate(ranked, 1):
                name = _folder_name(rank, case.item) if several else ""
                _write(inputs, case, result, staged / name, out / name)
    if inputs.reporting.json_:
        say_json(summary)
    elif several:
        _say_ranking(results)
    else:
        _say(results[0])
    if out:
        tell(f"Wrote {out}. Open {out / ('medicines.csv' if several else 'report.html')}.")


def _simulate(inputs: Inputs, cases: list[Case]) -> list[tuple[Case, Result]]:
    studying = inputs.group(Studying)
    done = list[tuple[Case, Result]]()
    with progress("Simulating") as report:
        for case in cases:
            result = study.run(
                case.network,
                case.medicine,
                replay=case.log if studying.replay else None,
                log_events=studying.events,
                progress=lambda share: report((len(done) + share) / len(cases)),
                **inputs.run_options,
            )
            warn(warning for warning in result.summary["warnings"] if warning not in case.network.warnings)
            labels = {"item": case.item, "note": studying.note}
            done.append((case, replace(result, summary=result.summary | labels)))
    return done


def _folder_name(rank: int, item: str) -> str:
    return f"{rank:02}-{re.sub(r'[^a-z0-9]+', '-', item.lower())[:40]}".rstrip("-")


def _best(result: Result) -> dict[str, Any]:
    return result.summary["policies"][result.best]


def _say(result: Result) -> None:
    summary = result.summary
    say(*filter(None, [summary["note"]]), result.answer(), "")
    say_table(result.comparison())
    say("", *result.remarks())
    routes = result.main_routes()
    if len(routes):
        say("", f"Main routes under {result.best}:")
        say_table(routes, words=2)
    length = "the recorded demand" if summary["replay"] else f"{summary['years']:,g} years"
    say("", f"± gives a 95% interval, over {count(summary['replications'], 'replication')} of {length}.")
    if summary["replay"]:
        say("It covers only the unknown ages of the first day's units. Other years will differ by far more.")


def _ranking(results: list[Result]) -> pd.DataFrame:
    rows = [{"item": result.summary["item"], "policy": result.best} | _best(result) for result in results]
    return pd.DataFrame(rows).drop(columns="saving_percent_ci95")


def _say_ranking(results: list[Result]) -> None:
    columns = {
        "Saving a year": "saving_per_year",
        "Saving, %": "saving_percent",
        "Transfers a year": "transfers_per_year",
    }
    rows = [
        {"Medicine": result.summary["item"], "Policy": result.best}
        | {title: result.figure(result.best, key) for title, key in columns.items()}
        for result in results
    ]
    say(*filter(None, [results[0].summary["note"]]), "Medicines, by what sharing them would save:", "")
    say_table(pd.DataFrame(rows), words=2)
    say("", "± gives a 95% interval.")


def _write(inputs: Inputs, case: Case, result: Result, folder: Path, home: Path) -> None:
    from transship.report.folder import write_result  # Matplotlib is slow to import

    folder.mkdir(exist_ok=True)
    write_scenario(_resolved(inputs, case, result, folder), folder / "scenario.toml", home)
    rates = inputs.rates(case.item)
    if rates is not None:
        delimited.write(rates, folder / "demand.csv")
    write_result(result, folder)


def _resolved(inputs: Inputs, case: Case, result: Result, folder: Path) -> dict[str, Any]:
    """A scenario that reruns to the same figures. The network goes beside it, as it was understood,
    unless that is too large or the run replays a log, which may hold patient data and is never copied."""
    network = case.network
    studying = inputs.group(Studying)
    compact = isinstance(network.links, Tariff) or len(network) <= 1000
    if studying.replay or not (compact or network.number_of_edges() <= limits.WRITTEN_LINKS):
        reading = inputs.group(Reading).model_dump() | inputs.group(Records).model_dump()
        values: dict[str, Any] = (
            {"network": inputs.values.get("network")} | reading | {"item": case.item or reading["item"]}
        )
    else:
        values = {"network": "network.csv" if compact else "network.json"}
        save_network(network, folder / values["network"])
    running = inputs.group(Running).model_dump(exclude={"jobs", "scheduler"})
    length = {
        "years": None if studying.replay else result.summary["years"],
        "precision": result.summary["precision"],
    }
    return (
        values
        | case.medicine.model_dump()
        | inputs.choosing.model_dump()
        | running
        | length
        | studying.model_dump(exclude={"events"})
    )
