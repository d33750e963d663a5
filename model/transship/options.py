"""Every option, defined once. Each is a keyword argument, a command-line flag and a scenario key."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from transship import doses, limits
from transship.errors import InputError, suggestion
from transship.wording import plain

HELD = "held"


def _no_truth_values(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def as_list(value: Any) -> Any:
    """Repeatable options may be one value, a list, or a table of NAME = VALUE."""
    if isinstance(value, Mapping):
        return [f"{name}={each}" for name, values in value.items() for each in as_list(values)]
    return value if isinstance(value, list | tuple) else [value]


def _stock(value: Any) -> Any:
    """One message, where the union of a number and a word would give two."""
    if isinstance(value, str) and value.strip().lower() == HELD:
        return HELD
    with suppress(TypeError, ValueError):
        if value is None or (not isinstance(value, bool) and float(value) in range(limits.STOCK + 1)):
            return value and int(float(value))
    raise ValueError(f"must be a whole number from 0 to {limits.STOCK}, or {HELD}")


def is_percentage(value: Any) -> bool:
    return isinstance(value, str) and bool(re.fullmatch(r" *(\d+\.?\d*|\.\d+) *% *", value))


def _currency(value: Any) -> str | None:
    sign = plain(value) if isinstance(value, str) else value
    if sign and (not isinstance(sign, str) or len(sign) > 24 or any(map(str.isdigit, sign))):
        raise ValueError("must be a sign or a code of up to 24 characters and no digits, such as $ or EUR")
    return sign or None


Number = Annotated[float, BeforeValidator(_no_truth_values)]
Whole = Annotated[int, BeforeValidator(_no_truth_values)]
Paths = Annotated[tuple[Path, ...], BeforeValidator(as_list)]
Repeated = Annotated[tuple[str, ...], BeforeValidator(as_list)]


def _money(description: str) -> Any:
    return Field(default=None, ge=0, le=limits.MONEY, description=description)


class Options(BaseModel):
    """Validated settings. All faults are reported together, as one `InputError`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(*map(self._explain, error.errors())) from None

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """An earlier release's pickle lacks the later options."""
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
        return f"{flag(key)} is {error['input']!r}, but {message}."

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> Self:
        """These options, picked out of a larger set."""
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
    """

    price: Number = Field(
        gt=0, le=limits.MONEY, description="Price of one unit, where no stock list gives it."
    )
    shelf_life: Number = Field(ge=1, le=limits.SHELF_LIFE_DAYS, description="Days from purchase to expiry.")
    expiry_credit: Number = Field(
        default=0, ge=0, description="What the supplier pays back for an expired unit."
    )
    min_days_left: Number = Field(default=0, ge=0, description="No unit with fewer days left is transferred.")
    dose: Annotated[int | str, BeforeValidator(doses.written)] = Field(
        default=1,
        description="Units for a patient: 6, or 4=0.25,6=0.75, or log for the log's own (default 1).",
    )
    lead_time: Number = Field(default=0, ge=0, description="Days that an order takes (default 0).")
    currency: Annotated[str | None, BeforeValidator(_currency)] = Field(
        default=None, description="The sign or code to show with money, such as $ or EUR."
    )
    handling: Number = Field(
        default=0,
        ge=0,
        le=limits.MONEY,
        description="The cost of moving one unit, besides the shipment: 40, or 2% of the price (default 0).",
    )
    reach: Number | None = Field(
        default=None,
        ge=0,
        description="How far a dose may come from, in km or in the links' values. A clinical decision.",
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

    @property
    def dose_shares(self) -> dict[int, float]:
        """The share of patients who take each dose."""
        if self.dose == doses.FROM_LOG:
            raise InputError("--dose log needs the records that give the doses: add --demand-log FILE.")
        return doses.shares_of(self.dose)

    @property
    def mean_dose(self) -> float:
        """In units."""
        return sum(units * share for units, share in self.dose_shares.items())

    @property
    def expiry_loss(self) -> float:
        """The money lost when a unit expires."""
        return self.price - self.expiry_credit


class Reading(Options):
    """How files become a network."""

    costs: Path | None = Field(default=None, description="Links: an edge list, a square matrix or a graph.")
    hospitals: Path | None = Field(
        default=None, description="A hospital table, for a graph that has no demand."
    )
    column: Repeated = Field(default=(), description="FIELD=HEADER: the column that holds a field. Repeats.")
    where: Repeated = Field(
        default=(), description="HEADER=VALUE or HEADER!=VALUE: keep only such hospitals. Repeats."
    )
    skip_incomplete: bool = Field(
        default=False, description="Drop, and list, hospitals that lack a needed value."
    )
    sheet: str | None = Field(default=None, description="The workbook's sheet of hospitals.")
    costs_sheet: str | None = Field(default=None, description="The workbook's sheet of links.")
    decimal: Literal[".", ","] | None = Field(
        default=None, description="The decimal mark, if a file leaves it open."
    )
    encoding: str | None = Field(
        default=None, description="Code page of text that is not Unicode, such as cp1250."
    )
    stock: Annotated[int | Literal["held"] | None, BeforeValidator(_stock)] = Field(
        default=None,
        description="The level where no file gives one: a number, or held for what is on hand and on order.",
    )
    demand_per_size: Number | None = Field(
        default=None, ge=0, description="Units a year for each unit of size."
    )
    demand_per_year: Number | None = Field(
        default=None, ge=0, le=365 * limits.DEMAND_PER_DAY, description="One rate for all hospitals."
    )
    cost_fixed: Number | None = _money("The fixed cost of a transfer.")
    cost_rate: Number | None = _money("Cost for each unit of a link's value, or else for each km.")
    urgent_cost: Number | None = _money("What an urgent loan costs on top of its link (default 0).")
    max_cost: Number | None = _money("Pairs that cost more cannot ship.")
    within: str | None = Field(
        default=None, description="A column of the hospitals: routine moves stay among those with one value."
    )
    multi_hop: bool = Field(default=False, description="Price pairs with no link by the cheapest path.")


class Records(Options):
    """A pharmacy's own files."""

    demand_log: Paths = Field(default=(), description="Dispensing records, to estimate demand from. Repeats.")
    log_where: Repeated = Field(
        default=(), description="HEADER=VALUE or HEADER!=VALUE: keep only such rows of the log. Repeats."
    )
    use_kind: Repeated = Field(default=(), description="A kind of transaction that is a use. Repeats.")
    return_kind: Repeated = Field(default=(), description="A kind of transaction that undoes a use. Repeats.")
    ignore_column: Repeated = Field(
        default=(), description="A column of the log or the stock list that has no bearing. Repeats."
    )
    per_unit: Number | None = Field(
        default=None, gt=0, description="How much of the log's quantity, as in mg or ml, is one unit."
    )
    uses_are: Literal["positive", "negative"] | None = Field(
        default=None, description="The sign of a use, if a log leaves it open."
    )
    log_start: date | None = Field(default=None, description="First day that the log covers (YYYY-MM-DD).")
    log_end: date | None = Field(default=None, description="Last day that the log covers (YYYY-MM-DD).")
    log_period: Repeated = Field(
        default=(), description="HOSPITAL=FIRST..LAST: the days that one hospital's records cover. Repeats."
    )
    items: Path | None = Field(
        default=None, description="A table of medicines: item, price, shelf_life, stock."
    )
    levels: Path | None = Field(
        default=None, description="Each hospital's level: rows of hospital, item and level, or a grid."
    )
    item: str | None = Field(default=None, description="Use only this medicine's records.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="Order of day, month and year, if a file leaves it open."
    )


class Choosing(Options):
    """Which policies decide."""

    policy: Repeated = Field(
        default=("myopic",),
        description="A policy to apply (default myopic, or priced in rounds). NAME@DAYS is one in "
        "rounds. Repeats.",
    )
    short_dated_days: Number | None = Field(
        default=None, gt=0, description="Threshold of short-dated (default a quarter of the shelf life)."
    )
    every: Number | None = Field(
        default=None,
        ge=0,
        le=limits.SHELF_LIFE_DAYS,
        description="Move units in rounds, so many days apart; 0 is on need.",
    )
    moves: Literal["swap", "send", "both"] = Field(
        default="both", description="The kinds of move in a round (default both)."
    )
    no_tuning: bool = Field(
        default=False,
        description="Take priced from the solver alone: far sooner, and it saves a little less.",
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
        """A policy's name without any @DAYS, and the days between its rounds, or 0 if it has none."""
        name, at, days = str(policy).partition("@")
        every = Choosing.among({"every": days}).every if at else self.every
        return name, 0.0 if name == "none" else every or 0.0


class Running(Options):
    """How long, and where, to simulate."""

    years: Number | None = Field(
        default=None, gt=0, le=1e7, description="Measured years in each replication."
    )
    replications: Whole | None = Field(
        default=None, ge=1, le=limits.REPLICATIONS, description="Independent runs."
    )
    precision: Number | None = Field(
        default=None, gt=0, description="Run until each saving is known to ± this many points (default 0.1)."
    )
    seed: Whole = Field(default=0, ge=0, lt=2**63, description="One seed gives one result (default 0).")
    engine: Literal["compiled", "mesa"] = Field(default="compiled", description="Both give the same events.")
    jobs: Whole | None = Field(default=None, ge=1, le=1024, description="Cores to use (default all).")
    scheduler: str | None = Field(default=None, description="Address of a Dask scheduler to run on.")


class Reporting(Options):
    """What a command gives back."""

    out: Path | None = Field(default=None, description="A folder for the results.")
    json_: bool = Field(default=False, description="Print JSON instead of text.")


class Studying(Options):
    """What only `run` does."""

    replay: bool = Field(default=False, description="Run the policies on the demand log itself.")
    replay_from: date | None = Field(
        default=None, description="Learn from the records before this day, and replay the rest (YYYY-MM-DD)."
    )
    events: bool = Field(default=False, description="With --out, also write the first replication's events.")
    shipping_bound: bool = Field(
        default=False, description="Also prove a bound that counts shipping, in up to a minute or so."
    )
    note: str | None = Field(default=None, description="A remark to show with the results.")

    @property
    def replays(self) -> bool:
        return self.replay or self.replay_from is not None


class Generating(Options):
    hospitals: Whole = Field(default=20, ge=1, le=limits.HOSPITALS, description="How many (default 20).")
    out: Path = Field(default=Path("generated.csv"), description="The file to write (default generated.csv).")
    seed: Whole = Field(default=0, ge=0, description="One seed gives one network (default 0).")
    cost_fixed: Number = Field(
        default=20, ge=0, le=limits.MONEY, description="The fixed cost of a transfer (default 20)."
    )
    cost_rate: Number = Field(
        default=0.25, ge=0, le=limits.MONEY, description="The cost of a km (default 0.25)."
    )


class Hosting(Options):
    port: Whole = Field(default=8765, ge=1, le=65535, description="The port on 127.0.0.1 (default 8765).")
    no_browser: bool = Field(default=False, description="Do not open a browser.")


class Serving(Hosting):
    seed: Whole = Field(default=0, ge=0, description="One seed gives one history (default 0).")


class Levelling(Options):
    service: Number = Field(
        default=0.99,
        gt=0,
        lt=1,
        description="The share of patients whose dose should be on the shelf (default 0.99).",
    )
    least_level: Whole = Field(
        default=1, ge=1, le=limits.STOCK, description="No hospital that holds it keeps fewer (default 1)."
    )
    must_hold: Repeated = Field(
        default=(),
        description="HEADER=VALUE or HEADER!=VALUE: with a reach, such hospitals hold it. Repeats.",
    )
    may_hold: Repeated = Field(
        default=(), description="HEADER=VALUE or HEADER!=VALUE: with a reach, only such ones may. Repeats."
    )


class Sweeping(Options):
    vary: Repeated = Field(
        default=(), description="NAME=V1,V2: a setting and its values. Repeats, to make a grid."
    )


class Remembering(Options):
    history: Path | None = Field(
        default=None, description="A file that keeps the settings, the uses and each round for next month."
    )


class Advising(Remembering):
    stock_list: Paths = Field(
        default=(), description="Lots on hand: hospital, expiry, lot, quantity, item, level. Repeats."
    )
    stock_where: Repeated = Field(
        default=(),
        description="HEADER=VALUE or HEADER!=VALUE: keep only such rows of the stock list. Repeats.",
    )
    usable_status: Repeated = Field(default=(), description="A status of lots that may be used. Repeats.")
    today: date | None = Field(default=None, description="The day to advise for (YYYY-MM-DD; default today).")
    keep: Repeated = Field(default=(), description="HOSPITAL:LOT: it counts, but stays where it is. Repeats.")
    no_route: Repeated = Field(default=(), description="FROM:TO: nothing goes that way. Repeats.")
    no_move: Repeated = Field(
        default=(), description="FROM:TO:LOT: that lot does not go that way, but may go elsewhere. Repeats."
    )


Lines = Annotated[tuple[Annotated[Whole, Field(ge=1, lt=2**63)], ...], BeforeValidator(as_list)]


class Correcting(Options):
    """What `history` may change. None of these belongs in a scenario."""

    done: Lines = Field(default=(), description="The number of a line that was done. Repeats.")
    not_done: Lines = Field(default=(), description="The number of a line that was not done. Repeats.")
    work_out: Lines = Field(default=(), description="The number of a line to take your word off. Repeats.")
    lift: Repeated = Field(default=(), description="A refusal, or a setting's name, to drop. Repeats.")
    forget: date | None = Field(default=None, description="The day of the last round, to remove it.")


GROUPS = (
    Medicine,
    Reading,
    Records,
    Choosing,
    Running,
    Reporting,
    Studying,
    Sweeping,
    Levelling,
    Advising,
    Serving,
)
