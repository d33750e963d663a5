"""What the user has given the page, and the options that follow from it.

Each value is an *entry*, whose key begins with its kind. Entries come in layers. A later layer overrides an
earlier one, and a blank value cancels the one below it.

    ("setting", name)            its text
    ("level", hospital, item)    its text
    ("answer", option, text)     its value
    ("medicine", key, field)     the typed text, which no file changes
    ("followed", key, field)     the value from last time's files, used until new files give one
    ("listed", key)              that medicine's name if it takes part, and False if it was removed
    ("touched", key)             true if the user has added or changed that medicine on this visit
    ("closed",)                  true if new medicines in the files are not added automatically
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from transship.options import GROUPS, HELD
from transship.pharmacy import refusals
from transship.web.fields import FILES, RECORDS, SETTINGS, Row, as_number, as_values, mistakes_in
from transship.web.uploads import Uploads

Entries = dict[tuple[str, ...], Any]
DEFAULTS = {
    "every": 30,
    "policy": "priced",
    "no_tuning": True,
    "forecast": True,
    "precision": 0.5,
    "stock": HELD,
    "least_saving": 0,  # so that the yearly range is for the rule that gave the moves
    "refund": "cost",
}
SUGGESTED: Entries = {("setting", "handling"): "2%", ("setting", "least_saving"): "100"}
REPEATED = {name for group in GROUPS for name, option in group.model_fields.items() if option.default == ()}
_OF_MEDICINES = "medicine", "followed", "listed", "closed"


def of_kind(entries: Entries, kind: str) -> dict[tuple[str, ...], Any]:
    """Return the entries of one kind that are not blank, keyed by the rest of their key."""
    return {key[1:]: value for key, value in entries.items() if key[0] == kind and value != ""}


class Saved(NamedTuple):
    """Settings from a file or a history."""

    entries: Entries
    files: dict[str, tuple[str, bytes | None]]  # by role: its name, and its content if that is held
    notices: list[str]


NOTHING = Saved({}, {}, [])


@dataclass
class UserInput:
    """The uploaded files, and three layers of entries.

    ``typed`` overrides ``saved``, from a settings file, which overrides ``kept``, from the history.
    """

    uploads: Uploads
    history: Path | None = None
    kept: Saved = NOTHING
    saved: Saved = NOTHING
    typed: Entries = field(default_factory=dict)
    own_roles: set[str] = field(default_factory=set)  # the roles in which the user added or removed a file
    _placed: dict[str, Any] = field(default_factory=dict)

    @property
    def given(self) -> Entries:
        """The untyped entries. Saved settings replace the history's, except its refusals and recalls."""
        standing = {key: value for key, value in self.kept.entries.items() if is_standing(key)}
        return (self.saved.entries or self.kept.entries or SUGGESTED) | standing

    @property
    def entries(self) -> Entries:
        return self.given | self.typed

    def source_of(self, *key: str) -> str:
        if key in self.typed:
            return "typed"
        return "saved" if self.saved.entries else "last time" if self.kept.entries else "guess"

    @property
    def settings(self) -> Row:
        return {name: text for (name,), text in of_kind(self.entries, "setting").items()}

    @property
    def levels(self) -> dict[tuple[str, ...], str]:
        return of_kind(self.entries, "level")

    @property
    def medicines(self) -> Entries:
        """The entries about medicines. An uploaded table of medicines replaces the saved ones."""
        entries = self.typed if "items" in self.uploads.names else self.entries
        touched: Entries = {
            ("touched", key[1]): True for key in self.typed if key[0] in ("medicine", "listed")
        }
        return {key: value for key, value in entries.items() if key[0] in _OF_MEDICINES} | touched

    @property
    def answers(self) -> list[tuple[str, Any]]:
        """The options that have no field, newest first. A newer one hides any that it contradicts."""
        entries = self.entries
        newest_first = dict.fromkeys([*reversed(self.typed), *entries])
        answers: list[tuple[str, Any]] = []
        for key in newest_first:
            if key[0] == "answer" and entries[key] != "":
                answer = key[1], entries[key]
                answers += [answer] * (not any(_contradict(newer, answer) for newer in answers))
        return answers

    def answer(self, option: str, text: str) -> None:
        self.typed.pop(("answer", option, text), None)
        self.typed["answer", option, text] = text

    def take_back(self, *key: str) -> None:
        self.typed.pop(key, None)
        if key in self.given:
            self.typed[key] = ""

    def load(self, saved: Saved) -> None:
        """Take in saved settings. They replace the typed values that they hold, and no others."""
        self.saved = saved
        self.typed = {key: value for key, value in self.typed.items() if not _is_in(saved.entries, key)}
        self.own_roles = {
            role for role in self.own_roles if any(map(self.uploads.has, self.uploads.of(role)))
        }
        self.place_files()

    def place_files(self) -> None:
        """Add the files that the settings hold, in each role for which the user has given none."""
        files = self.kept.files | self.saved.files
        for role in FILES.keys() - {*RECORDS, *self.own_roles}:
            if files.get(role) == self._placed.get(role) and self.uploads.of(role):
                continue
            self._placed[role] = files.get(role)
            name, content = files.get(role, ("", None))
            self.uploads.set(role, [name] * bool(name))
            if content is not None:
                arrived = self.uploads.folder.with_name("held")
                arrived.write_bytes(content)
                self.uploads.add(role, name, arrived)

    def options(self) -> dict[str, Any]:
        """Return all options but the medicines', as `load_scenario` takes them. Files have bare names."""
        options: dict[str, Any] = dict(DEFAULTS)
        for option, value in self.answers:
            options[option] = [*options.get(option, []), value] if option in REPEATED else value
        settings = self.settings
        wrong = mistakes_in(settings, SETTINGS)
        options |= {name: value for name, value in as_values(settings, SETTINGS).items() if name not in wrong}
        for switch in ("no_tuning", "forecast"):
            options[switch] = options[switch] in (True, "true")
        for role, names in self.uploads.names.items():
            options[role] = list(names) if role in RECORDS else names[0]
        if self.history:
            options["history"] = str(self.history)
        if "stock_list" not in options and options["stock"] == HELD:
            del options["stock"]
        if self.levels:
            options["shelves"] = [
                {"hospital": hospital, "item": item, "level": as_number(level)}
                for (hospital, item), level in self.levels.items()
            ]
        return options


def is_standing(key: tuple[str, ...]) -> bool:
    return key[0] == "answer" and key[1] in refusals.STANDING


def _is_in(entries: Entries, key: tuple[str, ...]) -> bool:
    return key in entries or (key[0] == "medicine" and ("followed", *key[1:]) in entries)


def _contradict(newer: tuple[str, Any], older: tuple[str, Any]) -> bool:
    (option, value), (other, was) = newer, older
    if option != other:
        return False
    if option == "column" and was.partition("=")[0] == value.partition("=")[0]:
        return was.endswith("=") or value.endswith("=")
    if option == "stated_use":  # for the same shelf and day
        return was.rpartition("=")[0] == value.rpartition("=")[0] and was.split()[-1] == value.split()[-1]
    if option == "product":
        return was.rpartition("=")[0] == value.rpartition("=")[0]
    return option not in REPEATED
