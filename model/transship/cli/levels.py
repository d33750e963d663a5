"""`transship levels`."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import pandas as pd

from transship.cli.terminal import progress, say, say_json, say_table, tell
from transship.options import Reporting, Studying
from transship.report import holders, pars
from transship.scenario import Scenario
from transship.scenario.stock_levels import LEVELS, as_json
from transship.study.proposed_levels import CAUTION, RESERVE_MEANS, Levels
from transship.wording import labels

LISTED = 25
WIDTH = 130


def levels(source: Path | None, flags: dict[str, Any]) -> None:
    scenario = Scenario(source, **flags)
    with progress("Simulating") as report:
        found = scenario.levels(progress=report)
    by_item = found if isinstance(found, dict) else {scenario.inputs.names[0]: found}
    reporting = scenario.settings.group(Reporting)
    note = scenario.settings.group(Studying).note
    if reporting.json_:
        say_json(as_json(by_item))
    else:
        if note:
            say(note)
        say(CAUTION, "")
        plain = {item: each for item, each in by_item.items() if not each.holding}
        if len(plain) > 1:
            _say_grid(plain)
        for item, each in by_item.items():
            if each.holding or len(plain) == 1:
                (_say_holders if each.holding else _say)(item, each)
            _say_reserves(item, each)
    if reporting.out:
        tell(f"Wrote {reporting.out}. To use these levels, give --levels {reporting.out / LEVELS}.")


def _of(item: str) -> str:
    return f" of {item}" if item else ""


def _served(found: Collection[Levels]) -> str:
    between = ", between outages" * any(each.medicine.has_outages for each in found)
    return f"{100 * next(iter(found)).target:g}% of patients find their dose on the shelf{between}"


def _about_figures(found: Levels) -> str:
    under = "Without transfers" if found.policy == "none" else f"Under {found.policy}"
    return (
        f"{under}; ± gives a 95% interval. The cost is of all that is bought, used or not, and of shipping."
    )


def _say_grid(found: dict[str, Levels]) -> None:
    say(f"Today's par -> the least at which {_served(found.values())}:", "")
    grid = pars.grid(found)
    shown = grid if len(grid) <= LISTED + 1 else pd.concat([grid.head(LISTED), grid.tail(1)])
    for items in _fitting(shown):
        say_table(shown[items].reset_index(names="Hospital", allow_duplicates=True))
        say("")
    if len(shown) < len(grid):
        say(f"The totals include {len(grid) - len(shown):,} more hospitals. --out DIR writes them all.")
    say(pars.about_the_system(found), "")
    say_table(pars.totals(found))
    say("", _about_figures(next(iter(found.values()))), *pars.notes(found), "")


def _fitting(grid: pd.DataFrame) -> list[list[str]]:
    """Split a grid's columns into blocks that each fit a wide terminal."""
    blocks: list[list[str]] = []
    room = 0
    for item, cells in grid.items():
        width = max(map(len, [str(item), *cells])) + 2
        if width > room:
            blocks.append([])
            room = WIDTH - max(map(len, grid.index))
        blocks[-1].append(str(item))
        room -= width
    return blocks


def _say(item: str, found: Levels) -> None:
    say(f"The least levels{_of(item)} at which {_served([found])}:", "")
    table = found.hospitals
    changing = table.loc[
        (table["proposed"] - table["stock"]).sort_values(ascending=False, kind="stable").index
    ]
    shown = pd.DataFrame(
        {
            "Hospital": changing["id"].map(labels(table["id"], table["name"])),
            "Today": changing["stock"],
            "Served, at least": changing["service_today"].map(_percent),
            "Proposed": changing["proposed"],
            "Then served": changing["service"].map(_percent),
        }
    )
    say_table(shown.head(LISTED))
    if len(shown) > LISTED:
        say(f"... and {len(shown) - LISTED:,} more. --out DIR writes them all.")
    say("")
    say_table(found.comparison())
    say("", _about_figures(found), found.levels_from, *found.remarks, "")


def _say_holders(item: str, found: Levels) -> None:
    shown = holders.holders_shown(found)
    say(holders.answer(item, found), "")
    for holder, serves, stranded, level in shown.head(LISTED).itertuples(index=False):
        also = f", and serves {serves}" if serves else ""
        weak = f" Out of reach if it were empty: {stranded}." if stranded else ""
        say(f"  {holder} keeps {level}{also}.{weak}")
    if len(shown) > LISTED:
        say(f"  ... and {len(shown) - LISTED:,} more. --out DIR writes them all, with a map.")
    for table, words in ((holders.curve_shown(found), 0), (found.comparison(), 2)):
        say("")
        say_table(table, words)
    say("", "Patients are a year's; ± gives a 95% interval.", found.levels_from, *found.remarks, "")


def _say_reserves(item: str, found: Levels) -> None:
    table = found.comparison_of_reserves()
    if len(table):
        say(f"What a reserve{_of(item)} would buy and cost, with these outages:", "")
        say_table(table, 2)
        say("", f"{RESERVE_MEANS} --json gives each hospital's level.", "")


def _percent(share: float) -> str:
    """Format a share as a percentage, rounded down so that the service is never overstated."""
    return f"{int(share * 1000 + 1e-9) / 10:.1f}%"
