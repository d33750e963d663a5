"""The page's names for options, and its words for the answers to a doubt."""

import re
from typing import NamedTuple

from transship.files.tables.headers import SCOPES
from transship.options import flag


class Field(NamedTuple):
    label: str
    hint: str = ""
    kind: str = "number"  # the input's type
    placeholder: str = ""
    choices: tuple[tuple[str, str], ...] = ()  # each value and its label


FILES = {
    "demand_log": Field("Dispensing log", "What each hospital used, and when. Two or three years is best."),
    "stock_list": Field("Stock list", "The lots on each shelf today, with their expiry dates."),
    "scenario": Field("Saved settings", "The file that you saved from this page last time."),
    "network": Field("Hospitals", "Names, with latitude and longitude."),
    "levels": Field("Par levels", "Hospital, medicine and level, if the stock list has none."),
    "costs": Field("Shipping costs", "From, to and cost, if routes differ."),
    "items": Field("Table of medicines", "Item, price and shelf life. It fills in step 2."),
    "hospitals": Field("Hospitals of a graph", "A table for a graph that has no demand."),
}
RECORDS = ("demand_log", "stock_list")  # these come anew each month, and may be several files

MEDICINE = {
    "item": Field("Medicine", kind="text"),
    "price": Field("Price of a unit"),
    "shelf_life": Field("Shelf life, days"),
    "stock": Field("Par, if no file has it", placeholder="on hand"),
    "dose": Field("Units a patient", kind="text", placeholder="1"),
    "lead_time": Field("Days an order takes", placeholder="0"),
    "expiry_credit": Field("Credit if expired", placeholder="0"),
    "min_days_left": Field("Least days left to move", placeholder="0"),
    "handling": Field("Own handling cost", kind="text"),
    "reach": Field("Reach, km or minutes", placeholder="none"),
    "per_unit": Field("mg or ml in a unit"),
}
SHIPPING = {
    "cost_fixed": Field("Cost of a shipment", "Courier and staff time, for one parcel."),
    "handling": Field("Handling, for each unit", "An amount, or % of the price.", "text"),
    "cost_rate": Field("Cost a km", "Needs the hospitals’ coordinates.", placeholder="0"),
    "every": Field("Days between rounds", "0 moves a unit whenever one is needed.", placeholder="30"),
    "currency": Field("Currency", "Such as $ or EUR.", "text"),
}
MORE = {
    "today": Field("Day of the round", "Blank for today.", "date"),
    "moves": Field(
        "Kinds of move",
        choices=(("both", "Swaps and sends"), ("swap", "Swaps only"), ("send", "Sends only")),
    ),
    "policy": Field(
        "Rule for choosing moves",
        choices=(
            ("priced", "Look ahead (priced)"),
            ("myopic", "Each move that pays now (myopic)"),
            ("short-dated", "Short-dated stock to the hub"),
        ),
    ),
    "no_tuning": Field(
        "Tuning",
        "Tuning saves a little more, and takes some seconds for each medicine.",
        choices=(("true", "None: moves at once"), ("false", "Tune by simulation")),
    ),
    "within": Field("Move only within", "A column of the hospitals, such as Owner.", "text"),
    "max_cost": Field("Dearest shipment allowed"),
    "urgent_cost": Field("Extra cost of an urgent loan", placeholder="0"),
    "service": Field("Share of patients to cover", "For the safe levels.", placeholder="0.99"),
    "least_level": Field("Least safe level", "For any hospital that holds it.", placeholder="1"),
    "log_start": Field("First day of the log", "Blank for its first record.", "date"),
    "log_end": Field("Last day of the log", "Blank for its last record.", "date"),
    "encoding": Field("Code page of the files", "If names look wrong: cp1250, say.", "text"),
}
SETTINGS = SHIPPING | MORE
RULES = {  # which are typed, as in Ward!=Research
    "log_where": Field("Keep log rows where"),
    "stock_where": Field("Keep stock rows where"),
    "where": Field("Keep hospitals where"),
    "must_hold": Field("With a reach, these must hold it"),
    "may_hold": Field("With a reach, only these may"),
    "column": Field("Name a column"),
    "log_period": Field("A hospital’s own period"),
}
_OF_A_SHELF = "level", "on_order", "cupboard", "price", "code", "storage"
COLUMNS = {
    "log": ("hospital", "date", "item", "quantity", "kind", "pack_size"),
    "stock list": ("hospital", "item", "lot", "expiry", "quantity", "status", "pack_size", *_OF_A_SHELF),
}

_NOUNS = {
    "item": "medicine",
    "kind": "kind of transaction",
    "lat": "latitude",
    "lon": "longitude",
    "code": "product code",
    "level": "par level",
    "on_order": "quantity on order",
}
_WHOSE = {scope.rstrip(":"): f"In the {role}, " for role, scope in SCOPES.items()}
_ROWS = {"log_where": "log rows", "stock_where": "stock rows", "where": "hospitals"}
_SAID = {
    ("date_order", "dmy"): "Dates are day, month, year",
    ("date_order", "mdy"): "Dates are month, day, year",
    ("date_order", "ymd"): "Dates are year, month, day",
    ("decimal", "."): "The decimal mark is a point: 1,200 is twelve hundred",
    ("decimal", ","): "The decimal mark is a comma: 1.200 is twelve hundred",
    ("uses_are", "positive"): "Uses are positive, and negative quantities are returns",
    ("uses_are", "negative"): "Uses are negative, and positive quantities are receipts",
    ("skip_incomplete", "true"): "Leave out the hospitals that lack a value",
}
_FORMS = {
    "use_kind": "“{}” is a use by a patient",
    "return_kind": "“{}” undoes a use",
    "ignore_column": "The column “{}” has no bearing",
    "usable_status": "A lot marked “{}” may be used",
    "sheet": "The hospitals are on the sheet “{}”",
    "costs_sheet": "The shipping costs are on the sheet “{}”",
}
ANSWERS = {*RULES, *_FORMS, *(option for option, _ in _SAID)}
_LABELS = {flag(name): field.label for name, field in (FILES | MEDICINE | SETTINGS | RULES).items()}


def noun(field: str) -> str:
    return _NOUNS.get(field, field.replace("_", " "))


def describe(option: str, value: object) -> str:
    """An option and its value, as a statement."""
    text = str(value).lower() if isinstance(value, bool) else str(value)
    name, _, wanted = text.partition("=")
    if option == "column":
        return _column(name, wanted)
    if option in _ROWS:
        verb = "Leave out" if name.endswith("!") else "Keep only"
        shown = f"“{wanted}”" if wanted else "empty"
        return f"{verb} the {_ROWS[option]} whose “{name.removesuffix('!')}” is {shown}"
    if option in ("must_hold", "may_hold"):
        which = f"hospitals whose “{name.removesuffix('!')}” is {'not ' * name.endswith('!')}“{wanted}”"
        return f"With a reach, {f'only {which} may' if option == 'may_hold' else f'{which} must'} hold it"
    if option == "log_period":
        start, _, end = wanted.partition("..")
        return f"The records of {name} run from {start or 'the start'} to {end or 'the end'}"
    if option in _FORMS:
        return _FORMS[option].format(text)
    return _SAID.get((option, text), f"{option.replace('_', ' ').capitalize()}: {text}")


def _column(name: str, header: str) -> str:
    scope, _, field = name.rpartition(":")
    none = {"quantity": "each row is one unit", "pack_size": "quantities are units, not packs"}
    if header and field == "pack_size":
        said = f"quantities are packs, of the size in “{header}”"
    elif header:
        said = f"the {noun(field)} is in “{header}”"
    else:
        said = none.get(field, f"no column gives the {noun(field)}")
    return _WHOSE[scope] + said if scope in _WHOSE else said[0].upper() + said[1:]


def without_flags(message: str) -> str:
    """A message that names the page's fields where the command line's names its flags."""

    def label(found: re.Match[str]) -> str:
        return f"“{_LABELS[found[1]]}”" if found[1] in _LABELS else found[0]

    return re.sub(r"(--[a-z-]+)( (X|FILE|NAME|DAYS)\b)?", label, message)
