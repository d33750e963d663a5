"""Cover as people read it: how long the stock would last, and who runs out first in a shortage."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import pandas as pd
from markupsafe import Markup

from transship.errors import said_of
from transship.forecast.cover import CHANCE
from transship.pharmacy.records import Advice
from transship.report import style
from transship.report.templates import templates
from transship.wording import about, count, labels

MEANS = (
    "Cover is the time until a shelf has less than one dose, if nothing is delivered or moved later. "
    f"Its range should hold {CHANCE * 10:.0f} times in 10."
)
MOST_DRAWN = 30  # hospitals in one picture
PAST_THE_DATE = 1.3  # how far the picture runs, as a multiple of the days until supply is due


def lasts(row: Any, suffix: str = "") -> str:
    """Return the days of a row of cover, with their range. The ``suffix`` "_after" gives them with moves."""
    low, days, high = (about(row[f"{name}{suffix}"]) for name in ("days_low", "days", "days_high"))
    if high == "0":
        return "out now"
    unit = "day" if days == "1" else "days"
    return f"{days} {unit}" if low == high else f"{days} {unit} ({low} to {high})"


def shelves_by_cover(advice: Advice) -> pd.DataFrame:
    """Return the cover of each hospital's shelf with a par or stock, by medicine, with the shortest first."""
    pars = advice.shelves[["item", "hospital", "level"]]
    cover = advice.cover.merge(pars, on=["item", "hospital"])
    cover = cover[cover.filter(["level", "on_hand", "on_hand_after"]).any(axis=1)]
    cover = cover[~cover["hospital"].isin(advice.stores)]
    cover = cover.assign(name=cover["hospital"].map(labels(advice.sites["id"], advice.sites["name"])))
    return cover.sort_values(["item", "days", "days_high"], kind="stable")


def in_shortage(advice: Advice) -> pd.DataFrame:
    """Return those rows of `shelves_by_cover` whose medicine cannot be bought."""
    cover = shelves_by_cover(advice)
    return cover[cover["item"].isin(advice.shortages["item"])]


def by_medicine(advice: Advice) -> list[dict[str, Any]]:
    """Return each medicine's cover, the shortest first, with the shelf that would run out first."""
    firsts = shelves_by_cover(advice).drop_duplicates("item").to_dict("records")
    first_of = {shelf["item"]: f"{shelf['name']}: {lasts(shelf)}" for shelf in firsts}
    medicines = advice.system_cover.sort_values("days", kind="stable").to_dict("records")
    return [row | {"lasts": lasts(row), "first": first_of.get(row["item"], "")} for row in medicines]


def about_cover(advice: Advice) -> Iterator[str]:
    for row in by_medicine(advice):
        first = f" The shortest cover is at {row['first']}." if row["first"] else ""
        yield said_of(row["item"], f"{count(row['on_hand'], 'unit')} in all: {row['lasts']}.{first}")


def about_shortages(advice: Advice) -> list[str]:
    return [said_of(row.item, row.note) for row in advice.shortages.itertuples()]


def who_runs_out(advice: Advice) -> Iterator[str]:
    for row in in_shortage(advice).to_dict("records"):
        said = f"{row['name']} has {count(row['on_hand'], 'unit')}: {lasts(row)}."
        if (row["on_hand_after"], row["days_after"]) != (row["on_hand"], row["days"]):
            said += f" With the moves it has {row['on_hand_after']:,.0f}: {lasts(row, '_after')}."
        yield said_of(row["item"], said)


def shortage_sections(advice: Advice) -> Markup:
    """Return HTML for each shortage: its figures, a picture of who runs out first, and who is left short."""
    shelves = in_shortage(advice)
    sections = []
    for shortage in advice.shortages.itertuples():
        own = shelves[shelves["item"] == shortage.item]
        soonest = own[["days", "days_after"]].min(axis=1).nsmallest(MOST_DRAWN)
        due = (date.fromisoformat(shortage.no_supply_until) - advice.today).days
        sections.append(
            templates.get_template("shortage.html").render(
                shortage=shortage,
                shelves=own[own.index.isin(soonest.index)].to_dict("records"),
                not_drawn=len(own) - len(soonest),
                left_short=own["warning"].dropna().str.removeprefix(said_of(shortage.item, "")).tolist(),
                due=due,
                last_day=PAST_THE_DATE * max(due, shortage.days_ahead),
                lasts=lasts,
                means=MEANS,
                style=style,
            )
        )
    return Markup("".join(sections))
