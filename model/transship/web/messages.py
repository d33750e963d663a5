"""Warnings, errors and answers in the page's words, for readers who have no command line."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from transship.errors import Answer, Question
from transship.files.tables.headers import SCOPES
from transship.options import LABELLED, flag

_NOUNS = {
    "item": "medicine",
    "kind": "kind of transaction",
    "lat": "latitude",
    "lon": "longitude",
    "code": "product code",
    "level": "par level",
    "on_order": "quantity on order",
    "received": "day received",
    "controlled": "mark of a controlled drug",
    "staying": "units that stay",
}
_SCOPE_PHRASES = {scope.rstrip(":"): f"In the {role}, " for role, scope in SCOPES.items()}
_ROWS = {"log_where": "log rows", "stock_where": "stock rows", "where": "hospitals"}
_SENTENCES = {
    ("date_order", "dmy"): "Dates are day, month, year",
    ("date_order", "mdy"): "Dates are month, day, year",
    ("date_order", "ymd"): "Dates are year, month, day",
    ("decimal", "."): "The decimal mark is a point: 1,200 is twelve hundred",
    ("decimal", ","): "The decimal mark is a comma: 1.200 is twelve hundred",
    ("uses_are", "positive"): "Uses are positive, and negative quantities are returns",
    ("uses_are", "negative"): "Uses are negative, and positive quantities are receipts",
    ("skip_incomplete", "true"): "Leave out the hospitals that lack a value",
}
_SENTENCE_PATTERNS = {
    "use_kind": "“{}” is a use by a patient",
    "return_kind": "“{}” undoes a use",
    "ignore_column": "The column “{}” has no bearing",
    "usable_status": "A lot marked “{}” may be used",
    "held_status": "A lot marked “{}” is held",
    "local_status": "“{}” holds only the units so marked",
    "recall": "{} is recalled, and held wherever it is found",
    "store": "“{}” is a store, with no patients",
    "sheet": "The hospitals are on the sheet “{}”",
    "costs_sheet": "The shipping costs are on the sheet “{}”",
}
ASKED_ABOUT = {
    *_SENTENCE_PATTERNS,
    *(option for option, _ in _SENTENCES),
}  # the options that a drop-down may set
_LABELS = {flag(name): option.title for name, option in LABELLED.items()}


class Message(NamedTuple):
    text: str
    answers: list[Answer]
    more: int  # how many other messages the same answers would settle


def as_messages(said: Iterable[str]) -> list[Message]:
    """Reword warnings for the page, and merge the questions that have the same answers."""
    found: dict[Any, Message] = {}
    for each in dict.fromkeys(said):
        answers = each.answers if isinstance(each, Question) else []
        text = each.problem if isinstance(each, Question) and answers else each
        key = tuple(answers) or text
        first = found.get(key) or Message(without_flags(text), answers, more=-1)
        found[key] = first._replace(more=first.more + 1)
    return list(found.values())


def reworded(said: Iterable[str]) -> list[str]:
    """Reword each warning for the page."""
    return [message.text for each in said for message in as_messages([each])]


def noun(field: str) -> str:
    return _NOUNS.get(field, field.replace("_", " "))


def describe(option: str, value: object) -> str:
    """Return an option and its value as a sentence."""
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
    if option == "stay_where":
        shown = f"{'not ' * name.endswith('!')}“{wanted}”"
        return f"Units whose “{name.removesuffix('!')}” is {shown} count, but never move"
    if option == "product":
        product, _, item = text.rpartition("=")
        return (
            f"“{product}” is a medicine of its own" if product == item else f"“{product}” counts as “{item}”"
        )
    if option == "stated_use":
        shelf, _, use = text.rpartition("=")
        units, _, day = use.strip().partition(" from ")
        return f"{shelf.replace(':', ', ', 1)}: {units}{' units a year' * units[-1:].isdigit()} from {day}"
    if option == "least_level_at":
        shelf, _, units = text.rpartition("=")
        return f"In a shortage, the floor at {shelf.replace(':', ' for ', 1)} is {units}"
    if option == "log_period":
        start, _, end = wanted.partition("..")
        return f"The records of {name} run from {start or 'the start'} to {end or 'the end'}"
    if option in _SENTENCE_PATTERNS:
        return _SENTENCE_PATTERNS[option].format(text)
    return _SENTENCES.get((option, text), f"{option.replace('_', ' ').capitalize()}: {text}")


def _column(name: str, header: str) -> str:
    scope, _, field = name.rpartition(":")
    none = {"quantity": "each row is one unit", "pack_size": "quantities are units, not packs"}
    if header and field == "pack_size":
        said = f"quantities are packs, of the size in “{header}”"
    elif header:
        said = f"the {noun(field)} is in “{header}”"
    else:
        said = none.get(field, f"no column gives the {noun(field)}")
    return _SCOPE_PHRASES[scope] + said if scope in _SCOPE_PHRASES else said[0].upper() + said[1:]


def without_flags(message: str) -> str:
    """Replace the flags in a message with the labels of the page's fields.

    A remedy that the page has no field for is left out.
    """
    message = re.sub(r"--column '?(?:\w+:)?(\w+)=(HEADER|[^']*(?='))?'?( alone)?", _name_a_column, message)
    message = re.sub(r"(--[a-z-]+)( (X|FILE|NAME|DAYS)\b)?", _label, message)
    problem, *remedies = re.split(r"(?<=\.) (?=[A-Z])", message)
    for_the_page = (each for each in remedies if not re.search(r"(?<!\S)--[a-z]|: transship ", each))
    return " ".join([re.sub(r"(?<!\S)--([a-z-]+)", _in_words, problem), *for_the_page])


def _label(found: re.Match[str]) -> str:
    return f"“{_LABELS[found[1]]}”" if found[1] in _LABELS else found[0]


def _in_words(found: re.Match[str]) -> str:
    return f"“{found[1].replace('-', ' ')}”"


def _name_a_column(found: re.Match[str]) -> str:
    return f"{'the' if found[2] else 'no'} column for the {noun(found[1])}, under “{_LABELS['--column']}”"
