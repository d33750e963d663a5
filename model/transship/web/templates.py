"""The Jinja environment of the page, which extends that of the reports. It escapes every value."""

import json
from typing import Any

import jinja2

from transship import limits
from transship.errors import SHOWN_FAULTS, Answer
from transship.files.tables.headers import SCOPES
from transship.pharmacy import refusals
from transship.pharmacy.records import FileRead
from transship.report.templates import templates
from transship.study.result import RANGE_MEANS
from transship.web import fields
from transship.web.messages import as_messages, describe, noun, without_flags
from transship.wording import labels, listing


def other_columns(read: FileRead) -> dict[str, list[Answer]]:
    """Return, for each field, the answers that would read it from another column."""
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
    "STANDING": refusals.STANDING,
    "mistakes_in": fields.mistakes_in,
    "labels": labels,
    "listing": listing,
    "messages": as_messages,
    "describe": describe,
    "noun": noun,
    "without_flags": without_flags,
    "other_columns": other_columns,
    "as_json": json.dumps,
    "SHOWN": SHOWN_FAULTS,
    "RANGE_MEANS": RANGE_MEANS,
}


def render(template: str, **values: Any) -> str:
    return _templates.get_template(template).render(_HELPERS | values)


def macros(template: str, **values: Any) -> Any:
    return _templates.get_template(template).make_module(_HELPERS | values)
