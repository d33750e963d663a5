"""What the page's script is sent."""

from typing import Any

from transship.web.desk import Desk
from transship.web.views import macros


def state(desk: Desk, tab: str, step: str | None) -> dict[str, Any]:
    """The script replaces a part when that part's ``key`` changes."""
    desk.fill_in()
    tasks = [task for task in (desk.reading, desk.planning) if task]
    busy = any(task.is_running for task in tasks)  # before the parts, so that the last news is never missed
    read = desk.reading.told if desk.reading else {}
    planned = desk.planning.told if desk.planning else {}
    blocks = macros("sections.html", desk=desk, draft=desk.draft, read=read, planned=planned)
    parts = {}
    for name in ("refusals", "files", "offered", "reading", "work", "outcome", "keeping", "offer"):
        html = str(getattr(blocks, name)())
        parts[name] = {"html": html, "key": str(hash(html))}
    news = desk.tabs.news_for(tab)
    forms = {
        "medicines": None,
        "settings": None,
        "grid": desk.grid,
    }  # which must not change under the fingers
    for name, shown in forms.items():
        parts[name] = {
            "html": str(getattr(blocks, name)()),
            "key": str(hash(repr((desk.edition, news, shown)))),
        }
    for name in ("moves", "saving", "levels"):
        parts[name] = {"html": planned.get(name, ""), "key": str(hash(planned.get(name, "")))}
    if step == "history":  # which takes a while to work out
        html = desk.keeping.shown() if desk.draft.history else ""
        parts["months"] = {"html": html, "key": str(hash(html))}
    reading = bool(desk.reading and "ended" not in read)
    return {
        "news": news,
        "busy": busy,
        "reading": reading,
        "planning": bool(desk.planning and desk.planning.is_running and "moves" not in planned),
        "unsettled": bool(read.get("faults")),
        "share": planned.get("share"),
        "activity": planned.get("activity", ""),
        "parts": parts,
    }
