"""What has been entered on the page, and the options that it stands for."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from transship.web.fields import MEDICINE, RECORDS, SETTINGS, Field
from transship.web.uploads import Uploads

DEFAULTS = {"every": 30, "policy": "priced", "precision": 0.5}
REPEATED = ("column", "where", "log_where", "stock_where", "use_kind", "usable_status")

Row = dict[str, str]


@dataclass
class Draft:
    uploads: Uploads
    settings: Row = field(default_factory=dict)
    medicines: list[Row] = field(default_factory=list)
    typed: bool = False  # until then, the medicines only show what the files say
    answers: list[tuple[str, Any]] = field(default_factory=list)  # and any other option without a field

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
        for role, names in self.uploads.names.items():
            options[role] = list(names) if role in RECORDS else names[0]
        return options | (self.medicine_options() if self.typed else {})

    def medicine_options(self) -> dict[str, Any]:
        """A sole medicine needs no name."""
        rows = [values for row in self.medicines if (values := _values(row, MEDICINE))]
        if len(rows) == 1 and "item" not in rows[0]:
            return rows[0]
        return {"medicines": rows} if rows else {}


def _values(row: Row, fields: dict[str, Field]) -> dict[str, Any]:
    values: dict[str, Any] = {
        name: text.strip() for name, text in row.items() if name in fields and text.strip()
    }
    for name, text in values.items():
        if fields[name].kind == "number":
            with suppress(ValueError):  # the option's own check will say what is wrong
                number = float(text)
                values[name] = int(number) if number.is_integer() and abs(number) < 1e15 else number
    return values


def as_row(values: dict[str, Any], fields: dict[str, Field]) -> Row:
    """The reverse: options as the form shows them."""
    return {
        name: str(value).removesuffix(".0") if fields[name].kind == "number" else str(value)
        for name, value in values.items()
        if name in fields and value is not None
    }
