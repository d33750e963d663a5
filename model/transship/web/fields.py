"""The page's forms: their fields, and how typed text becomes an option's value."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from transship import limits
from transship.files.tables.numbers import read_cell
from transship.options import LABELLED, Topic, topic_of
from transship.scenario.settings import Settings
from transship.web.messages import ASKED_ABOUT, without_flags

Row = dict[str, str]  # the text of each field, by name
# With these, files can be read and other values checked before a price and a shelf life are entered.
STAND_INS: dict[str, Any] = {"price": limits.MONEY, "shelf_life": limits.SHELF_LIFE_DAYS}


class Field(NamedTuple):
    """How the page shows an option."""

    hint: str = ""
    kind: str = "number"  # the type of the HTML input
    placeholder: str = ""
    choices: tuple[tuple[str, str], ...] = ()  # each value and its label
    label: str = ""  # by default, the option's own
    is_rare: bool = False  # a medicine's box that is shown only if some medicine has a value for it


def _form(**fields: Field) -> dict[str, Field]:
    """Return the fields in this order, each with its label."""
    return {
        name: each._replace(label=each.label or str(LABELLED[name].title)) for name, each in fields.items()
    }


FILES = _form(
    demand_log=Field("What each hospital used, and when. Two or three years is best."),
    stock_list=Field("The lots on each shelf today, with their expiry dates."),
    scenario=Field("The file that you saved from this page last time.", label="Saved settings"),
    network=Field("Names, with latitude and longitude.", label="Hospitals"),
    levels=Field("Hospital, medicine and level, if the stock list has none."),
    costs=Field("From, to and cost, if routes differ."),
    items=Field("Item, price and shelf life. It fills in step 2."),
    products=Field("Product, item and units, to count several as one medicine."),
    stated_uses=Field("Hospital, medicine, from and units a year, for changes that you foresee."),
    hospitals=Field("A table for a graph that has no demand."),
)
RECORDS = ("demand_log", "stock_list")  # These are uploaded anew each month, and may be several files.

SHIPPING = _form(
    cost_fixed=Field("Courier and staff time, for one parcel."),
    handling=Field("An amount, or % of the price.", "text", "0"),
    least_saving=Field("One that saves less is not worth a signature.", placeholder="0"),
    refund=Field(
        choices=(
            ("cost", "What the units cost"),
            ("fair", "A fair price: both gain alike"),
            ("none", "Nothing"),
        ),
    ),
    cost_rate=Field("Needs the hospitals’ coordinates.", placeholder="0"),
    every=Field("0 moves a unit whenever one is needed.", placeholder="30"),
    currency=Field("Such as $ or EUR.", "text"),
)
MORE = _form(
    today=Field("Blank for today.", "date"),
    moves=Field(choices=(("both", "Swaps and sends"), ("swap", "Swaps only"), ("send", "Sends only"))),
    policy=Field(
        choices=(
            ("priced", "Look ahead (priced)"),
            ("myopic", "Each move that pays now (myopic)"),
            ("short-dated", "Short-dated stock to the hub"),
        ),
    ),
    no_tuning=Field(
        "Tuning saves a little more, and takes some seconds for each medicine.",
        choices=(("true", "None: moves at once"), ("false", "Tune by simulation")),
    ),
    forecast=Field(
        "A forecast allows for changes of use, a season and stock-outs.",
        choices=(("true", "Forecast from the log"), ("false", "Steady, at the log’s average")),
    ),
    within=Field("A column of the hospitals, such as Owner.", "text"),
    max_cost=Field(),
    urgent_cost=Field(placeholder="0"),
    service=Field("For the safe levels.", placeholder="0.99"),
    least_level=Field("For the safe levels, and in a shortage."),
    outage_every=Field("With the next, shows what a reserve buys. From start to start, on average."),
    outage_days=Field("On average. It changes the yearly figures, and no move."),
    log_start=Field("Blank for its first record.", "date"),
    log_end=Field("Blank for its last record.", "date"),
    encoding=Field("If names look wrong: cp1250, say.", "text"),
)
SETTINGS = SHIPPING | MORE

MEDICINE = _form(
    item=Field(kind="text"),
    price=Field(),
    shelf_life=Field(),
    stock=Field(placeholder="on hand"),
    dose=Field(kind="text", placeholder="1"),
    lead_time=Field(placeholder="0"),
    no_supply_until=Field(kind="date"),
    least_level=Field(placeholder="a dose", label="Own least level"),
    expiry_credit=Field(placeholder="0"),
    min_days_left=Field(placeholder="0"),
    handling=Field(kind="text", label="Own handling cost"),
    reach=Field(placeholder="none"),
    shortage_cost=Field(placeholder="0"),
    per_unit=Field(),
    controlled=Field(kind="text", choices=(("", "No"), ("true", "Yes"))),
    outage_every=Field(is_rare=True),
    outage_days=Field(is_rare=True),
)
# Any other labelled option of a medicine gets a box for a number, at the end of that form.
MEDICINE |= {
    name: Field(label=str(option.title))
    for name, option in LABELLED.items()
    if topic_of(option) is Topic.MEDICINE and name not in MEDICINE | SETTINGS
}

# The user types these as text, such as Ward!=Research.
RULES = _form(
    recall=Field(),
    store=Field(),
    stay_where=Field(),
    least_level_at=Field(),
    product=Field(),
    log_where=Field(),
    stock_where=Field(),
    where=Field(),
    must_hold=Field(),
    may_hold=Field(),
    column=Field(),
    log_period=Field(),
)
_OF_A_SHELF = "level", "on_order", "cupboard", "price", "code", "storage", "controlled", "received"
COLUMNS = {
    "log": ("hospital", "date", "item", "quantity", "kind", "pack_size"),
    "stock list": ("hospital", "item", "lot", "expiry", "quantity", "status", "pack_size", *_OF_A_SHELF),
}

ANSWERS = {*RULES, *ASKED_ABOUT, "stated_use"}


def unused(medicines: Iterable[Row]) -> set[str]:
    """Return the rare fields that none of these medicines has a value for."""
    filled = {name for row in medicines for name, text in row.items() if text}
    return {name for name, field in MEDICINE.items() if field.is_rare} - filled


def as_values(row: Row, fields: dict[str, Field]) -> dict[str, Any]:
    texts = {name: text.strip() for name, text in row.items() if name in fields and text.strip()}
    return {name: _value(name, text, fields[name]) for name, text in texts.items()}


def _value(name: str, text: str, field: Field) -> float | str:
    if name == "handling":
        return _handling(text)
    return as_number(text) if field.kind == "number" else text


def as_number(text: str) -> float | str:
    """Parse a number. Other text is returned as it is, so that the option's own check reports it."""
    try:
        number = float(text)
    except ValueError:
        return text
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def _handling(text: str) -> str:
    """Remove a decimal comma or currency sign from a handling cost. Ambiguous text, as 1,200, is kept."""
    found = read_cell(text.removesuffix("%").strip())
    amount = found.under(".")
    if amount is None or found.is_ambiguous or not math.isfinite(amount):
        return text
    return as_text(amount) + "%" * text.endswith("%")


def as_text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def as_row(values: dict[str, Any], fields: dict[str, Field]) -> Row:
    """Return options as the text of their fields."""
    return {name: as_text(value) for name, value in values.items() if name in fields and value is not None}


def mistakes_in(row: Row, fields: dict[str, Field]) -> dict[str, str]:
    """Return the errors in a form, each under the first field that its message names."""
    values = as_values(row, fields)
    found: dict[str, str] = {}
    for fault in _faults(tuple(values.items())):
        named = (flag.replace("-", "_") for flag in re.findall(r"--([a-z-]+)", fault))
        if name := next((each for each in named if each in values), None):
            found.setdefault(name, without_flags(fault))
    return found


@lru_cache(maxsize=1024)  # the page asks several times a second
def _faults(values: tuple[tuple[str, Any], ...]) -> list[str]:
    return Settings(None, STAND_INS | dict(values)).faults(needs_medicine=True)
