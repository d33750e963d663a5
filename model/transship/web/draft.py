"""What has been entered on the page, and the options that it stands for."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from transship import refusals
from transship.options import HELD
from transship.web.fields import MEDICINE, RECORDS, SETTINGS, Field
from transship.web.uploads import Uploads

DEFAULTS = {"every": 30, "policy": "priced", "no_tuning": True, "precision": 0.5, "stock": HELD}
SUGGESTED = {"handling": "2%"}
REPEATED = (
    "column",
    "where",
    "log_where",
    "stock_where",
    "use_kind",
    "return_kind",
    "usable_status",
    "ignore_column",
    "log_period",
    "must_hold",
    "may_hold",
    *refusals.OPTIONS,
)

Row = dict[str, str]


class Cell(NamedTuple):
    level: int
    on_hand: int
    on_order: int


class Grid(NamedTuple):
    """Hospitals down and medicines across, as the files give them."""

    items: list[str]
    names: dict[str, str]  # by id
    rows: dict[str, list[Cell]]
    origin: str


@dataclass
class Draft:
    uploads: Uploads
    settings: Row = field(default_factory=SUGGESTED.copy)
    medicines: list[Row] = field(default_factory=list)
    typed: bool = False  # until then, the medicines only show what the files say
    levels: dict[tuple[str, str], str] = field(default_factory=dict)  # typed, by hospital's id and medicine
    answers: list[tuple[str, Any]] = field(default_factory=list)  # and any other option without a field
    history: Path | None = None

    def answer(self, option: str, value: Any) -> None:
        """The newest comes first, and replaces any that it contradicts."""

        def stands(earlier: str, was: Any) -> bool:
            if earlier != option:
                return True
            if option == "column" and was.partition("=")[0] == value.partition("=")[0]:
                return was != value and not was.endswith("=") and not value.endswith("=")
            return option in REPEATED and was != value

        self.answers = [(option, value), *(each for each in self.answers if stands(*each))]

    def options(self) -> dict[str, Any]:
        """As `load_scenario` takes them, with files by their bare names."""
        options: dict[str, Any] = dict(DEFAULTS)
        for option, value in self.answers:
            options[option] = [*options.get(option, []), value] if option in REPEATED else value
        options |= _values(self.settings, SETTINGS)
        options["no_tuning"] = options["no_tuning"] in (True, "true")
        for role, names in self.uploads.names.items():
            options[role] = list(names) if role in RECORDS else names[0]
        if self.history:
            options["history"] = str(self.history)
        if "stock_list" not in options and options["stock"] == HELD:
            del options["stock"]
        if self.levels:
            options["shelves"] = [
                {"hospital": hospital, "item": item, "level": _number(level)}
                for (hospital, item), level in self.levels.items()
            ]
        return options | (medicine_options(self.medicines) if self.typed else {})


def medicine_options(medicines: list[Row]) -> dict[str, Any]:
    """A sole medicine needs no name."""
    rows = [values for row in medicines if (values := _values(row, MEDICINE))]
    if len(rows) == 1 and "item" not in rows[0]:
        return rows[0]
    return {"medicines": rows} if rows else {}


def _values(row: Row, fields: dict[str, Field]) -> dict[str, Any]:
    texts = {name: text.strip() for name, text in row.items() if name in fields and text.strip()}
    return {name: _number(text) if fields[name].kind == "number" else text for name, text in texts.items()}


def _number(text: str) -> float | str:
    """Text that is none is left for the option's own check, which will say what is wrong."""
    try:
        number = float(text)
    except ValueError:
        return text
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def as_row(values: dict[str, Any], fields: dict[str, Field]) -> Row:
    """The reverse: options as the form shows them."""
    return {name: _text(value) for name, value in values.items() if name in fields and value is not None}
