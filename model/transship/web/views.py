"""The parts of the page, as HTML. Templates escape whatever is put into them."""

import json
from collections.abc import Iterable
from typing import Any, NamedTuple

import jinja2

from transship import limits, refusals
from transship.errors import SHOWN_FAULTS, Answer, Question
from transship.files.tables.headers import SCOPES
from transship.records import FileRead
from transship.report.templates import templates
from transship.result import RANGE_MEANS
from transship.web import fields
from transship.wording import labels


class Message(NamedTuple):
    text: str
    answers: list[Answer]
    more: int  # others that the same answers would settle


def messages(said: Iterable[str]) -> list[Message]:
    found: dict[Any, Message] = {}
    for each in dict.fromkeys(said):
        answers = each.answers if isinstance(each, Question) else []
        text = each.problem if isinstance(each, Question) and answers else each
        key = tuple(answers) or text
        first = found.get(key) or Message(fields.without_flags(text), answers, more=-1)
        found[key] = first._replace(more=first.more + 1)
    return list(found.values())


def other_columns(read: FileRead) -> dict[str, list[Answer]]:
    """By field, the answers that would read it from another column."""
    used = [header for headers in read.columns.values() for header in headers.split("' and '")]
    headers = list(dict.fromkeys([*used, *read.not_read]))
    return {
        field: [("column", f"{SCOPES[read.role]}{field}={header}") for header in headers]
        for field in fields.COLUMNS.get(read.role, ())
    }


_templates = templates.overlay(
    loader=jinja2.ChoiceLoader(
        [jinja2.PackageLoader("transship.web", "assets"), jinja2.PackageLoader("transship.report", "assets")]
    )
)
_HELPERS = {
    "fields": fields,
    "limits": limits,
    "REFUSALS": refusals.OPTIONS,
    "labels": labels,
    "messages": messages,
    "other_columns": other_columns,
    "as_json": json.dumps,
    "SHOWN": SHOWN_FAULTS,
    "RANGE_MEANS": RANGE_MEANS,
}


def render(template: str, **values: Any) -> str:
    return _templates.get_template(template).render(_HELPERS | values)


def macros(template: str, **values: Any) -> Any:
    return _templates.get_template(template).make_module(_HELPERS | values)
