"""The parts of the page, as HTML. Templates escape whatever is put into them."""

import json
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import jinja2

from transship import limits
from transship.errors import SHOWN_FAULTS, Answer, Question
from transship.files.tables.headers import SCOPES
from transship.records import FileRead
from transship.report.templates import templates
from transship.result import RANGE_MEANS
from transship.web import fields
from transship.wording import labels

if TYPE_CHECKING:
    from transship.web.desk import Desk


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
    "labels": labels,
    "messages": messages,
    "other_columns": other_columns,
    "as_json": json.dumps,
    "SHOWN": SHOWN_FAULTS,
    "RANGE_MEANS": RANGE_MEANS,
}


def render(template: str, **values: Any) -> str:
    return _templates.get_template(template).render(_HELPERS | values)


def state(desk: "Desk") -> dict[str, Any]:
    """What the page's script is sent. It replaces a part when that part's ``key`` changes."""
    desk.fill_in()
    tasks = [task for task in (desk.reading, desk.planning) if task]
    busy = any(task.is_running for task in tasks)  # before the parts, so that the last news is never missed
    read = desk.reading.told if desk.reading else {}
    planned = desk.planning.told if desk.planning else {}
    blocks = _templates.get_template("sections.html").make_module(
        _HELPERS | {"desk": desk, "draft": desk.draft, "read": read, "planned": planned}
    )
    parts = {}
    for name in ("refusals", "files", "offered", "reading", "work"):
        html = str(getattr(blocks, name)())
        parts[name] = {"html": html, "key": str(hash(html))}
    forms = {
        "medicines": None,
        "settings": None,
        "grid": desk.grid,
    }  # which must not change under the fingers
    for name, shown in forms.items():
        parts[name] = {"html": str(getattr(blocks, name)()), "key": str(hash(repr((desk.edition, shown))))}
    for name in ("moves", "saving", "levels"):
        parts[name] = {"html": planned.get(name, ""), "key": str(hash(planned.get(name, "")))}
    reading = bool(desk.reading and "ended" not in read)
    return {
        "busy": busy,
        "reading": reading,
        "share": planned.get("share"),
        "activity": planned.get("activity", ""),
        "parts": parts,
    }
