"""Every option, defined once.

Each is a keyword argument, a command-line flag and a scenario key. One that has a label is also a field of
the page.
"""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationError,
    model_validator,
)
from pydantic.fields import FieldInfo

from transship import doses, limits
from transship.errors import InputError, suggestion
from transship.wording import plain

HELD = "held"
ANY = "any"
REQUIRED = ...  # Pydantic's mark for a field with no default


class Topic(StrEnum):
    """The headings of `--help`, in order."""

    JOB = "The job"
    RECORDS = "Your records"
    MEDICINE = "The medicine"
    SHIPPING = "Shipping"
    MOVES = "How units move"
    HELD_LOTS = "Lots that may not move"
    REFUSALS = "What you refuse"
    CORRECTIONS = "Your corrections"
    HOSPITALS = "Hospitals and their demand"
    READING = "If a file leaves something open"
    SIMULATION = "The simulation"
    OUTPUT = "Output"
    PAGE = "The page"


def option(topic: Topic, default: Any, description: str, label: str | None = None, **bounds: Any) -> Any:
    """Declare an option.

    Args:
        topic: Its heading in `--help`. On the page, a medicine's options go in the form of each medicine.
        default: Its value if none is given, or `REQUIRED`.
        description: Its line in `--help`.
        label: Its name on the page, if the page has a field for it.
        bounds: Pydantic's constraints, such as ``ge=0``.
    """
    return Field(default, description=description, title=label, json_schema_extra={"topic": topic}, **bounds)


def topic_of(field: FieldInfo) -> Topic:
    assert isinstance(field.json_schema_extra, dict)
    return Topic(str(field.json_schema_extra["topic"]))


def _reject_bool(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _reject_number(value: Any) -> Any:
    """Refuse a number as a date, since Pydantic would take it for seconds from 1970."""
    if isinstance(value, int | float) or str(value).isdigit():
        raise ValueError("must be a date, written YYYY-MM-DD")
    return value


def as_list(value: Any) -> Any:
    """Return a repeatable option as a list. It may be one value, a list, or a table of NAME = VALUE."""
    if isinstance(value, Mapping):
        return [f"{name}={each}" for name, values in value.items() for each in as_list(values)]
    return value if isinstance(value, list | tuple) else [value]


def _stock(value: Any) -> Any:
    """Parse a stock level. Pydantic's union of a number and a word would report a bad value twice."""
    if isinstance(value, str) and value.strip().lower() == HELD:
        return HELD
    with suppress(TypeError, ValueError):
        if value is None or (not isinstance(value, bool) and float(value) in range(limits.STOCK + 1)):
            return value and int(float(value))
    raise ValueError(f"must be a whole number from 0 to {limits.STOCK}, or {HELD}")


def _least_saving(value: Any) -> Any:
    if isinstance(value, str) and value.strip().lower() == ANY:
        return ANY
    with suppress(TypeError, ValueError):
        if value is None or (not isinstance(value, bool) and 0 <= float(value) <= limits.MONEY):
            return None if value is None else float(value)
    raise ValueError(f"must be a plain amount of 0 or more, or {ANY}")


def is_percentage(value: Any) -> bool:
    return isinstance(value, str) and bool(re.fullmatch(r" *(\d+\.?\d*|\.\d+) *% *", value))


def _currency(value: Any) -> str | None:
    sign = plain(value) if isinstance(value, str) else value
    if sign and (not isinstance(sign, str) or len(sign) > 24 or any(map(str.isdigit, sign))):
        raise ValueError("must be a sign or a code of up to 24 characters and no digits, such as $ or EUR")
    return sign or None


Number = Annotated[float, BeforeValidator(_reject_bool)]
Whole = Annotated[int, BeforeValidator(_reject_bool)]
Day = Annotated[date, BeforeValidator(_reject_number), PlainSerializer(lambda day: day.isoformat(), str)]
Paths = Annotated[tuple[Path, ...], BeforeValidator(as_list)]
Repeated = Annotated[tuple[str, ...], BeforeValidator(as_list)]


def _shipping_cost(description: str, label: str) -> Any:
    return option(Topic.SHIPPING, None, description, label, ge=0, le=limits.MONEY)


class Options(BaseModel):
    """Validated settings. All faults are reported together, as one `InputError`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(*map(self._explain, error.errors())) from None

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """Give defaults to the options that an earlier release's pickle lacks."""
        defaults = {name: field.default for name, field in type(self).model_fields.items()}
        super().__setstate__(state | {"__dict__": defaults | state["__dict__"]})

    @classmethod
    def _explain(cls, error: Any) -> str:
        message = error["msg"].removeprefix("Value error, ").replace("Input should", "must")
        if not error["loc"]:
            return message
        key = str(error["loc"][0])
        if error["type"] == "extra_forbidden":
            return f"'{key}' is not an option.{suggestion(key, cls.model_fields)}"
        if error["type"] == "missing":
            return f"{flag(key)} is needed. {cls.model_fields[key].description}"
        if error["type"].startswith("date"):
            message = "must be a date, written YYYY-MM-DD"
        if error["type"] in ("float_parsing", "int_parsing"):
            message = "must be a plain number, with no unit and no thousands mark"
            message += ", or a share of the price such as 2%" * (key == "handling")
        return f"{flag(key)} is {error['input']!r}, but {message}."

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> Self:
        """Build these options from a larger set of values, ignoring the others."""
        return cls(**{key: value for key, value in values.items() if key in cls.model_fields})


def flag(key: str) -> str:
    return "--" + key.rstrip("_").replace("_", "-")


def pairs(option: str, settings: tuple[str, ...]) -> list[tuple[str, str]]:
    """Split each NAME=VALUE of a repeatable option."""
    faults = [f"{flag(option)} '{each}' needs the form NAME=VALUE." for each in settings if "=" not in each]
    if faults:
        raise InputError(*faults)
    return [(name.strip(), value.strip()) for name, _, value in (each.partition("=") for each in settings)]


class Medicine(Options):
    """The item that hospitals hold.

    Args:
        price: The price of one unit.
        shelf_life: Days from purchase to expiry.
        expiry_credit: What the supplier pays back for an expired unit; by default nothing.
        min_days_left: No unit with fewer days left is transferred; by default 0.
        dose: The units that a patient takes: a number, by default 1; a dict of doses and their shares; or
            "log", for those of a demand log.
        lead_time: Days from a unit's use to its replacement's arrival; by default 0.
        currency: The sign or code to show with money. It converts nothing.
        handling: The cost of moving one unit, besides its shipment: an amount, or a share of the price such
            as "2%"; by default nothing.
        reach: How far a patient's dose may come from, in the units that ``cost_rate`` multiplies. It is a
            clinical decision, so by default there is none.
        controlled: Whether it is a controlled drug, which the pick lists then mark.
        shortage_cost: The cost of a patient whose whole dose is not on the shelf; by default nothing.
        no_supply_until: The day until which it cannot be bought. Advice then spreads what is left.
        least_level: What each hospital that stocks it keeps at least. By default that is one dose in a
            shortage, and one unit in the proposed levels.
        outage_every: In a study, the mean days from the start of one outage of supply to that of the next.
        outage_days: The mean days that an outage lasts.
    """

    price: Number = option(
        Topic.MEDICINE,
        REQUIRED,
        "Price of one unit, where no stock list gives it.",
        label="Price of a unit",
        gt=0,
        le=limits.MONEY,
    )
    shelf_life: Number = option(
        Topic.MEDICINE,
        REQUIRED,
        "Days that a new delivery has left.",
        label="Shelf life, days",
        ge=1,
        le=limits.SHELF_LIFE_DAYS,
    )
    expiry_credit: Number = option(
        Topic.MEDICINE, 0, "What the supplier pays back for an expired unit.", label="Credit if expired", ge=0
    )
    min_days_left: Number = option(
        Topic.MEDICINE,
        0,
        "No unit with fewer days left is transferred.",
        label="Least days left to move",
        ge=0,
    )
    dose: Annotated[int | str, BeforeValidator(doses.written)] = option(
        Topic.MEDICINE,
        1,
        "Units for a patient: 6, or 4=0.25,6=0.75, or log for the log's own (default 1).",
        label="Units a patient",
    )
    lead_time: Number = option(
        Topic.MEDICINE, 0, "Days that an order takes (default 0).", label="Days an order takes", ge=0
    )
    currency: Annotated[str | None, BeforeValidator(_currency)] = option(
        Topic.MEDICINE, None, "The sign or code to show with money, such as $ or EUR.", label="Currency"
    )
    handling: Number = option(
        Topic.SHIPPING,
        0,
        "The cost of moving one unit, besides the shipment: 40, or 2% of the price (default 0).",
        label="Handling, for each unit",
        ge=0,
        le=limits.MONEY,
    )
    reach: Number | None = option(
        Topic.MEDICINE,
        None,
        "How far a dose may come from, in km or in the links' values. A clinical decision.",
        label="Reach, km or minutes",
        ge=0,
    )
    controlled: bool = option(
        Topic.MEDICINE, False, "It is a controlled drug: mark it on the pick lists.", label="Controlled drug"
    )
    shortage_cost: Number = option(
        Topic.MEDICINE,
        0,
        "The cost of a patient whose whole dose is not on the shelf (in a study, default 0).",
        label="Cost of a patient short",
        ge=0,
        le=limits.MONEY,
    )
    no_supply_until: Day | None = option(
        Topic.MEDICINE,
        None,
        "It cannot be bought until this day (YYYY-MM-DD), so advise spreads what is left.",
        label="No supply until",
    )
    least_level: Whole | None = option(
        Topic.MEDICINE,
        None,
        "No hospital that stocks it keeps fewer (default one dose in a shortage, and 1 in levels).",
        label="Least level",
        ge=0,
        le=limits.STOCK,
    )
    outage_every: Number | None = option(
        Topic.MEDICINE,
        None,
        "In a study, an outage of supply begins every so many days, on average.",
        label="Days between outages",
        ge=1,
        le=limits.DAYS_BETWEEN_OUTAGES,
    )
    outage_days: Number | None = option(
        Topic.MEDICINE,
        None,
        "The days that an outage lasts, on average. Nothing is delivered in it.",
        label="Days an outage lasts",
        ge=0,
    )

    @model_validator(mode="before")
    @classmethod
    def _handling_as_an_amount(cls, values: dict[str, Any]) -> dict[str, Any]:
        if not is_percentage(values.get("handling")):
            return values
        amount = 0.0  # a faulty price has a message of its own
        with suppress(KeyError, TypeError, ValueError):
            amount = max(float(values["price"]), 0) * float(values["handling"].strip(" %")) / 100
        return values | {"handling": amount}

    @model_validator(mode="after")
    def _credit_within_price(self) -> Self:
        if self.expiry_credit > self.price:
            raise ValueError(
                f"--expiry-credit ({self.expiry_credit:g}) cannot exceed --price ({self.price:g})."
            )
        return self

    @model_validator(mode="after")
    def _lead_time_within_life(self) -> Self:
        if self.lead_time > self.shelf_life:
            raise ValueError(
                f"--lead-time ({self.lead_time:g}) cannot exceed --shelf-life ({self.shelf_life:g}). "
                "Both are in days."
            )
        return self

    @model_validator(mode="after")
    def _outages_with_supply_between(self) -> Self:
        if self.outage_every is None and not self.outage_days:
            return self
        if self.outage_every is None or self.outage_days is None:
            missing = "--outage-every" if self.outage_every is None else "--outage-days"
            raise ValueError(f"{missing} is needed. Outages need both how often they come and how long.")
        if self.outage_days >= self.outage_every:
            raise ValueError(
                f"--outage-days ({self.outage_days:g}) must be less than --outage-every "
                f"({self.outage_every:g}), which is the days from the start of one to the start of the next."
            )
        return self

    @property
    def has_outages(self) -> bool:
        """Whether a study simulates times with no supply."""
        return bool(self.outage_days)

    @property
    def dose_shares(self) -> dict[int, float]:
        """The share of patients who take each dose."""
        if self.dose == doses.FROM_LOG:
            raise InputError("--dose log needs the records that give the doses: add --demand-log FILE.")
        return doses.shares_of(self.dose)

    def is_short_on(self, day: date) -> bool:
        """Return whether it cannot be bought on this ``day``."""
        return (self.no_supply_until or day) > day

    @property
    def mean_dose(self) -> float:
        """The mean number of units that a patient takes."""
        return sum(units * share for units, share in self.dose_shares.items())

    @property
    def expiry_loss(self) -> float:
        """The money lost when a unit expires."""
        return self.price - self.expiry_credit


class Reading(Options):
    """How to read a network from files."""

    costs: Path | None = option(
        Topic.SHIPPING, None, "Links: an edge list, a square matrix or a graph.", label="Shipping costs"
    )
    hospitals: Path | None = option(
        Topic.HOSPITALS,
        None,
        "A hospital table, for a graph that has no demand.",
        label="Hospitals of a graph",
    )
    column: Repeated = option(
        Topic.READING, (), "FIELD=HEADER: the column that holds a field. Repeats.", label="Name a column"
    )
    where: Repeated = option(
        Topic.HOSPITALS,
        (),
        "HEADER=VALUE or HEADER!=VALUE: keep only such hospitals. Repeats.",
        label="Keep hospitals where",
    )
    store: Repeated = option(
        Topic.HOSPITALS,
        (),
        "A central store: it has stock, but no patients. Repeats.",
        label="A store, with no patients",
    )
    skip_incomplete: bool = option(
        Topic.HOSPITALS, False, "Drop, and list, hospitals that lack a needed value."
    )
    sheet: str | None = option(Topic.READING, None, "The workbook's sheet of hospitals.")
    costs_sheet: str | None = option(Topic.READING, None, "The workbook's sheet of links.")
    decimal: Literal[".", ","] | None = option(
        Topic.READING, None, "The decimal mark, if a file leaves it open."
    )
    encoding: str | None = option(
        Topic.READING,
        None,
        "Code page of text that is not Unicode, such as cp1250.",
        label="Code page of the files",
    )
    stock: Annotated[int | Literal["held"] | None, BeforeValidator(_stock)] = option(
        Topic.MEDICINE,
        None,
        "The level where no file gives one: a number, or held for what is on hand and on order.",
        label="Par, if no file has it",
    )
    demand_per_size: Number | None = option(
        Topic.HOSPITALS, None, "Units a year for each unit of size.", ge=0
    )
    demand_per_year: Number | None = option(
        Topic.HOSPITALS, None, "One rate for all hospitals.", ge=0, le=365 * limits.DEMAND_PER_DAY
    )
    cost_fixed: Number | None = _shipping_cost("The fixed cost of a transfer.", label="Cost of a shipment")
    cost_rate: Number | None = _shipping_cost(
        "Cost for each unit of a link's value, or else for each km.", label="Cost a km"
    )
    urgent_cost: Number | None = _shipping_cost(
        "What an urgent loan costs on top of its link (default 0).", label="Extra cost of an urgent loan"
    )
    max_cost: Number | None = _shipping_cost(
        "Pairs that cost more cannot ship.", label="Dearest shipment allowed"
    )
    within: str | None = option(
        Topic.SHIPPING,
        None,
        "A column of the hospitals: routine moves stay among those with one value.",
        label="Move only within",
    )
    multi_hop: bool = option(Topic.SHIPPING, False, "Price pairs with no link by the cheapest path.")


class Records(Options):
    """How to read a pharmacy's dispensing logs and its tables of medicines, products and levels."""

    demand_log: Paths = option(
        Topic.RECORDS, (), "Dispensing records, to estimate demand from. Repeats.", label="Dispensing log"
    )
    log_where: Repeated = option(
        Topic.READING,
        (),
        "HEADER=VALUE or HEADER!=VALUE: keep only such rows of the log. Repeats.",
        label="Keep log rows where",
    )
    use_kind: Repeated = option(Topic.READING, (), "A kind of transaction that is a use. Repeats.")
    return_kind: Repeated = option(Topic.READING, (), "A kind of transaction that undoes a use. Repeats.")
    ignore_column: Repeated = option(
        Topic.READING, (), "A column of the log or the stock list that has no bearing. Repeats."
    )
    per_unit: Number | None = option(
        Topic.READING,
        None,
        "How much of the log's quantity, as in mg or ml, is one unit.",
        label="mg or ml in a unit",
        gt=0,
    )
    uses_are: Literal["positive", "negative"] | None = option(
        Topic.READING, None, "The sign of a use, if a log leaves it open."
    )
    log_start: date | None = option(
        Topic.RECORDS, None, "First day that the log covers (YYYY-MM-DD).", label="First day of the log"
    )
    log_end: date | None = option(
        Topic.RECORDS, None, "Last day that the log covers (YYYY-MM-DD).", label="Last day of the log"
    )
    log_period: Repeated = option(
        Topic.RECORDS,
        (),
        "HOSPITAL=FIRST..LAST: the days that one hospital's records cover. Repeats.",
        label="A hospital’s own period",
    )
    forecast: bool = option(
        Topic.RECORDS,
        False,
        "Allow for changes of use, a season and stock-outs (the default in advise and levels).",
        label="Demand",
    )
    no_forecast: bool = option(Topic.RECORDS, False, "Take demand to be steady, at the log's average.")
    stated_uses: Path | None = option(
        Topic.RECORDS,
        None,
        "Use that you foresee: rows of hospital, medicine, from and units a year.",
        label="Stated uses",
    )
    stated_use: Repeated = option(
        Topic.RECORDS,
        (),
        "'HOSPITAL:MEDICINE=12 from 2027-02-01': the units a year from that day. 0 runs it down. Repeats.",
        label="State a hospital’s use",
    )
    items: Path | None = option(
        Topic.RECORDS,
        None,
        "A table of medicines: item, price, shelf_life, stock.",
        label="Table of medicines",
    )
    products: Path | None = option(
        Topic.RECORDS,
        None,
        "Brands, codes and old names: rows of product, item and units.",
        label="Brands and codes",
    )
    product: Repeated = option(
        Topic.RECORDS,
        (),
        "PRODUCT=ITEM, or PRODUCT=5 x ITEM: one row of --products. Repeats.",
        label="Count a product as a medicine",
    )
    levels: Path | None = option(
        Topic.RECORDS,
        None,
        "Each hospital's level: rows of hospital, item and level, or a grid.",
        label="Par levels",
    )
    item: str | None = option(Topic.RECORDS, None, "Use only this medicine's records.", label="Medicine")
    date_order: Literal["dmy", "mdy", "ymd"] | None = option(
        Topic.READING, None, "Order of day, month and year, if a file leaves it open."
    )


class Choosing(Options):
    """Which policies to apply, and their settings."""

    policy: Repeated = option(
        Topic.MOVES,
        ("myopic",),
        "A policy to apply (default myopic, or priced in rounds). NAME@DAYS is one in rounds. Repeats.",
        label="Rule for choosing moves",
    )
    short_dated_days: Number | None = option(
        Topic.MOVES, None, "Threshold of short-dated (default a quarter of the shelf life).", gt=0
    )
    every: Number | None = option(
        Topic.MOVES,
        None,
        "Move units in rounds, so many days apart; 0 is on need.",
        label="Days between rounds",
        ge=0,
        le=limits.SHELF_LIFE_DAYS,
    )
    moves: Literal["swap", "send", "both"] = option(
        Topic.MOVES, "both", "The kinds of move in a round (default both).", label="Kinds of move"
    )
    least_saving: Annotated[float | Literal["any"] | None, BeforeValidator(_least_saving)] = option(
        Topic.MOVES,
        None,
        "In a round, priced and myopic make no move that saves less (default 0 in advise, and "
        "any elsewhere).",
        label="Least saving of a move",
    )
    no_tuning: bool = option(
        Topic.MOVES,
        False,
        "Take priced from the solver alone: far sooner, and it saves a little less.",
        label="Tuning",
    )

    @model_validator(mode="before")
    @classmethod
    def _priced_in_rounds(cls, values: dict[str, Any]) -> dict[str, Any]:
        return values if values.get("every") in (None, 0, "0") else {"policy": "priced"} | values

    @model_validator(mode="after")
    def _rounds_a_day_apart(self) -> Self:
        if self.every and self.every < 1:
            raise ValueError(f"--every is {self.every:g}, but rounds are at least 1 day apart.")
        return self

    def schedule_of(self, policy: str) -> tuple[str, float]:
        """Return a policy's name without any @DAYS, and the days between its rounds, or 0 if it has none."""
        name, at, days = str(policy).partition("@")
        every = Choosing.among({"every": days}).every if at else self.every
        return name, 0.0 if name == "none" else every or 0.0

    def doubts_about(self, policies: Iterable[str]) -> list[str]:
        """Return a warning if a least saving is set but applies to none of these policies."""
        moving = [(name, every) for name, every in map(self.schedule_of, policies) if name != "none"]
        applies = [every and name != "short-dated" for name, every in moving]
        if self.least_saving in (None, 0, ANY) or any(applies) or not moving:
            return []
        return ["--least-saving is for priced and myopic in rounds, so it changes nothing here."]


class Running(Options):
    """How long, and where, to simulate."""

    years: Number | None = option(Topic.SIMULATION, None, "Measured years in each replication.", gt=0, le=1e7)
    replications: Whole | None = option(
        Topic.SIMULATION, None, "Independent runs.", ge=1, le=limits.REPLICATIONS
    )
    precision: Number | None = option(
        Topic.SIMULATION, None, "Run until each saving is known to ± this many points (default 0.1).", gt=0
    )
    seed: Whole = option(Topic.SIMULATION, 0, "One seed gives one result (default 0).", ge=0, lt=2**63)
    engine: Literal["compiled", "mesa"] = option(Topic.SIMULATION, "compiled", "Both give the same events.")
    jobs: Whole | None = option(Topic.SIMULATION, None, "Cores to use (default all).", ge=1, le=1024)
    scheduler: str | None = option(Topic.SIMULATION, None, "Address of a Dask scheduler to run on.")


class Reporting(Options):
    """Where a command writes its results, and in what form."""

    out: Path | None = option(Topic.OUTPUT, None, "A folder for the results.")
    json_: bool = option(Topic.OUTPUT, False, "Print JSON instead of text.")


class Studying(Options):
    """The options that only `run` takes."""

    replay: bool = option(Topic.SIMULATION, False, "Run the policies on the demand log itself.")
    replay_from: date | None = option(
        Topic.SIMULATION, None, "Learn from the records before this day, and replay the rest (YYYY-MM-DD)."
    )
    events: bool = option(Topic.OUTPUT, False, "With --out, also write the first replication's events.")
    shipping_bound: bool = option(
        Topic.JOB, False, "Also prove a bound that counts shipping, in up to a minute or so."
    )
    note: str | None = option(Topic.OUTPUT, None, "A remark to show with the results.")

    @property
    def replays(self) -> bool:
        return self.replay or self.replay_from is not None


class Generating(Options):
    hospitals: Whole = option(Topic.HOSPITALS, 20, "How many (default 20).", ge=1, le=limits.HOSPITALS)
    out: Path = option(Topic.OUTPUT, Path("generated.csv"), "The file to write (default generated.csv).")
    seed: Whole = option(Topic.SIMULATION, 0, "One seed gives one network (default 0).", ge=0)
    cost_fixed: Number = option(
        Topic.SHIPPING, 20, "The fixed cost of a transfer (default 20).", ge=0, le=limits.MONEY
    )
    cost_rate: Number = option(
        Topic.SHIPPING, 0.25, "The cost of a km (default 0.25).", ge=0, le=limits.MONEY
    )


class Hosting(Options):
    port: Whole = option(Topic.PAGE, 8765, "The port on 127.0.0.1 (default 8765).", ge=1, le=65535)
    no_browser: bool = option(Topic.PAGE, False, "Do not open a browser.")


class Serving(Hosting):
    seed: Whole = option(Topic.SIMULATION, 0, "One seed gives one history (default 0).", ge=0)


class Levelling(Options):
    service: Number = option(
        Topic.JOB,
        0.99,
        "The share of patients whose dose should be on the shelf (default 0.99).",
        label="Share of patients to cover",
        gt=0,
        lt=1,
    )
    must_hold: Repeated = option(
        Topic.JOB,
        (),
        "HEADER=VALUE or HEADER!=VALUE: with a reach, such hospitals hold it. Repeats.",
        label="With a reach, these must hold it",
    )
    may_hold: Repeated = option(
        Topic.JOB,
        (),
        "HEADER=VALUE or HEADER!=VALUE: with a reach, only such ones may. Repeats.",
        label="With a reach, only these may",
    )


class Briefing(Options):
    yearly: bool = option(
        Topic.OUTPUT, False, "With --out, simulate the yearly range for the director's page."
    )


class Finding(Options):
    near: str | None = option(Topic.JOB, None, "A hospital: list what is nearest to it first.")


class Sweeping(Options):
    vary: Repeated = option(Topic.JOB, (), "NAME=V1,V2: a setting and its values. Repeats, to make a grid.")


class Remembering(Options):
    history: Path | None = option(
        Topic.RECORDS, None, "A file that keeps the settings, the uses and each round for next month."
    )


class Advising(Remembering):
    stock_list: Paths = option(
        Topic.RECORDS,
        (),
        "Lots on hand: hospital, expiry, lot, quantity, item, level. Repeats.",
        label="Stock list",
    )
    stock_where: Repeated = option(
        Topic.READING,
        (),
        "HEADER=VALUE or HEADER!=VALUE: keep only such rows of the stock list. Repeats.",
        label="Keep stock rows where",
    )
    no_screening: bool = option(
        Topic.MOVES, False, "Seek moves for every medicine of a large formulary, however little is at stake."
    )
    usable_status: Repeated = option(Topic.READING, (), "A status of lots that may be used. Repeats.")
    held_status: Repeated = option(Topic.HELD_LOTS, (), "A status that holds a lot everywhere. Repeats.")
    local_status: Repeated = option(
        Topic.HELD_LOTS, (), "A status that holds only the units so marked. Repeats."
    )
    recall: Repeated = option(
        Topic.HELD_LOTS, (), "LOT or ITEM:LOT: it is held everywhere. Repeats.", label="Recall a lot"
    )
    stay_where: Repeated = option(
        Topic.HELD_LOTS,
        (),
        "HEADER=VALUE or HEADER!=VALUE: such units count, but never move. Repeats.",
        label="Units count but stay where",
    )
    today: date | None = option(
        Topic.RECORDS, None, "The day to advise for (YYYY-MM-DD; default today).", label="Day of the round"
    )
    refund: Literal["fair", "cost", "none"] = option(
        Topic.MOVES,
        "fair",
        "What a receiver pays for a unit (default fair: both gain alike).",
        label="The receiver pays",
    )
    least_level_at: Repeated = option(
        Topic.MOVES,
        (),
        "HOSPITAL:MEDICINE=8: in a shortage, that hospital keeps so many. Repeats.",
        label="In a shortage, one hospital keeps",
    )
    keep: Repeated = option(Topic.REFUSALS, (), "HOSPITAL:LOT: it counts, but stays where it is. Repeats.")
    no_route: Repeated = option(Topic.REFUSALS, (), "FROM:TO: only urgent loans go that way. Repeats.")
    no_move: Repeated = option(
        Topic.REFUSALS, (), "FROM:TO:LOT: that lot does not go that way, but may go elsewhere. Repeats."
    )


Lines = Annotated[tuple[Annotated[Whole, Field(ge=1, lt=2**63)], ...], BeforeValidator(as_list)]


class Correcting(Options):
    """The corrections that `history` can make. None of them belongs in a scenario."""

    done: Lines = option(Topic.CORRECTIONS, (), "The number of a line that was done. Repeats.")
    not_done: Lines = option(Topic.CORRECTIONS, (), "The number of a line that was not done. Repeats.")
    work_out: Lines = option(Topic.CORRECTIONS, (), "The number of a line to take your word off. Repeats.")
    lift: Repeated = option(Topic.CORRECTIONS, (), "A refusal, or a setting's name, to drop. Repeats.")
    forget: date | None = option(Topic.CORRECTIONS, None, "The day of a round, to remove it.")
    undo: bool = option(
        Topic.CORRECTIONS, False, "Take back the last change. Again takes back the one before."
    )
    undo_change: Whole | None = option(
        Topic.CORRECTIONS, None, "The number of one change to take back.", ge=1
    )
    redo_change: Whole | None = option(Topic.CORRECTIONS, None, "The number of a change to restore.", ge=1)


GROUPS = (
    Medicine,
    Reading,
    Records,
    Choosing,
    Running,
    Reporting,
    Studying,
    Briefing,
    Finding,
    Sweeping,
    Levelling,
    Advising,
    Serving,
)
LABELLED = {name: field for group in GROUPS for name, field in group.model_fields.items() if field.title}
