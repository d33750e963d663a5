"""The page's addresses. Each action changes the state, and answers with a snapshot of it."""

import asyncio
import tempfile
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route

from transship import limits
from transship.errors import InputError
from transship.files.formats import workbook
from transship.history.recording import pick_lists_of
from transship.history.review import load_history
from transship.options import Correcting
from transship.pharmacy import refusals
from transship.report import director
from transship.report.history import write_workbook
from transship.web import settings_file, templates
from transship.web.fields import ANSWERS, FILES, MEDICINE, SETTINGS, Row
from transship.web.messages import without_flags
from transship.web.state import PageState
from transship.web.templates import macros
from transship.web.uploads import safe_name

Body = TypeVar("Body")
Query = Mapping[str, str]
_ASSETS = {"web.js": "text/javascript", "overview.js": "text/javascript", "web.css": "text/css"}
_RESULTS = {  # each file, and the result that a job must have told before it is served
    **dict.fromkeys(("pick-lists.html", "by-hospital.zip", "plan.xlsx", "advice.xlsx"), "files"),
    "report.html": "saving",
}
_INLINE = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:; "
    "frame-ancestors 'none'"
)
_SECTIONS = (
    *("errors", "standing", "work"),
    *("files", "reading"),
    *("unsettled", "settings", "medicines", "offered", "grid", "stated"),
    *("outcome", "issue", "offer"),
    *("found_lots", "places"),
    *("corrected", "history_file"),
)


def application(page: PageState, secret: str) -> Starlette:
    routes = [
        Route("/", _page),
        Route("/state", _action(_nothing)),
        Route("/news", _news),
        Route("/scenario.toml", _scenario),
        Route("/history.xlsx", _history),
        Route("/medicine", _of_the_round(_medicine_view)),
        Route("/shipment", _of_the_round(_shipment_view)),
        Route("/nearest", _of_the_round(_nearest_names)),
        Route("/director.html", _of_the_round(_director_page)),
        Route("/director.xlsx", _of_the_round(_director_workbook)),
        Route("/results/{name}", _result),
        Route("/rounds/{day}", _issued_round),
        Route("/{name}", _asset),
        Route("/files/{role}", _action(_upload), methods=["PUT"]),
        Route("/files/{role}", _action(_remove), methods=["DELETE"]),
        Route("/form/medicine", _action(_medicine), methods=["PUT"]),
        Route("/form/listed", _action(_listed), methods=["PUT"]),
        Route("/form/level", _action(_level), methods=["PUT"]),
        Route("/form/settings", _action(_settings), methods=["PUT"]),
        Route("/form/answers", _action(_answer), methods=["POST"]),
        Route("/form/answers", _action(_unanswer), methods=["DELETE"]),
        Route("/form/refusal", _action(_refuse), methods=["PUT"]),
        Route("/form/search", _action(_search), methods=["PUT"]),
        Route("/form/history", _action(_correct), methods=["PUT"]),
        Route("/form/proposal", _action(_take_proposal), methods=["PUT"]),
        Route("/do/{action}", _action(_do), methods=["POST"]),
    ]
    app = Starlette(routes=[Mount(f"/{secret}", routes=routes)])
    app.state.page = page
    return app


def _action(act: Callable[[PageState, Request], Awaitable[None]]) -> Callable[[Request], Awaitable[Response]]:
    async def respond(request: Request) -> Response:
        page = request.app.state.page
        tab = request.headers.get("tab", "")
        status = 200
        try:
            if request.method != "GET":
                page.errors = []
                page.corrected = ""
                page.tabs.admit(tab, request.headers.get("seen"))
            await act(page, request)
        except InputError as error:
            page.errors = error.faults
            status = 400
        except OSError as error:
            page.errors = [f"The file could not be kept: {error.strerror}."]
            status = 507
        except ClientDisconnect:
            status = 400
        return JSONResponse(snapshot(page, tab, request.headers.get("step")), status)

    return respond


async def _chunks(request: Request, check: Callable[[int], None]) -> AsyncIterator[bytes]:
    """Yield a request's body. ``check`` gets the declared size, and then the size received so far."""
    check(int(request.headers.get("content-length", 0)))
    size = 0
    async for chunk in request.stream():
        size += len(chunk)
        check(size)
        yield chunk


async def _body(request: Request, shape: type[Body]) -> Body:
    def check(size: int) -> None:
        if size > limits.FORM_BYTES:
            raise InputError(f"The form is over the limit of {limits.FORM_BYTES // 10**6} MB.")

    try:
        return TypeAdapter(shape).validate_json(b"".join([chunk async for chunk in _chunks(request, check)]))
    except ValidationError:
        raise InputError("That is not what this page sends. Reload it.") from None


async def _nothing(page: PageState, request: Request) -> None:
    pass


async def _upload(page: PageState, request: Request) -> None:
    role = request.path_params["role"]
    name = safe_name(request.query_params.get("name", ""))
    if role not in FILES:
        raise InputError("There is no such kind of file.")
    if "unreadable" in request.query_params:
        raise InputError(f"{name} is a folder, or cannot be read. Drop in the files themselves.")

    def check(size: int) -> None:
        if role == "scenario" and size > limits.SCENARIO_BYTES:
            raise InputError(f"{name} is over the limit of {limits.SCENARIO_BYTES // 10**6} MB for settings.")
        page.user_input.uploads.check_room(name, size)

    if role == "scenario" and not name.lower().endswith(".toml"):
        raise InputError(f"{name} is not a file of saved settings, whose name ends in .toml.")
    claimed = request.query_params.get("size", "")
    check(int(claimed) if claimed.isdecimal() and len(claimed) < 20 else 0)
    with tempfile.TemporaryDirectory(dir=page.folder) as scratch:
        arrived = Path(scratch, name)
        with arrived.open("wb") as file:
            async for chunk in _chunks(request, check):
                file.write(chunk)
        try:
            page.add_file(role, name, arrived)
        except InputError as error:
            raise InputError(*(fault.replace(str(arrived), name) for fault in error.faults)) from None


async def _remove(page: PageState, request: Request) -> None:
    page.remove_file(request.path_params["role"], request.query_params.get("name", ""))


async def _medicine(page: PageState, request: Request) -> None:
    key, name, text = await _body(request, tuple[str, str, str])
    if name not in MEDICINE:
        raise InputError("A medicine has no such field.")
    page.type_medicine(key, name, text)


async def _listed(page: PageState, request: Request) -> None:
    page.list_medicine(*await _body(request, tuple[str, bool]))


async def _level(page: PageState, request: Request) -> None:
    page.type_level(*await _body(request, tuple[str, str, str]))


async def _settings(page: PageState, request: Request) -> None:
    values = await _body(request, Row)
    page.type_settings({name: text for name, text in values.items() if name in SETTINGS})


async def _answer(page: PageState, request: Request) -> None:
    answers = await _body(request, list[tuple[str, str]])
    if any(option not in ANSWERS for option, _ in answers):
        raise InputError("That option cannot be set from this page.")
    for option, value in answers:
        page.answer(option, value)


async def _unanswer(page: PageState, request: Request) -> None:
    page.unanswer(*await _body(request, tuple[str, str]))


async def _refuse(page: PageState, request: Request) -> None:
    option, text, is_refused = await _body(request, tuple[str, str, bool])
    if option not in refusals.OPTIONS:
        raise InputError("There is no such kind of refusal.")
    page.refuse(option, text, is_refused)


async def _search(page: PageState, request: Request) -> None:
    page.search(*await _body(request, tuple[str, str]))


async def _take_proposal(page: PageState, request: Request) -> None:
    page.take_proposal(await _body(request, str))


async def _correct(page: PageState, request: Request) -> None:
    page.correct(Correcting.among(await _body(request, Row)))


async def _do(page: PageState, request: Request) -> None:
    actions: dict[str, Callable[[], None]] = {
        "plan": page.plan,
        "cancel": page.cancel,
        "example": page.try_the_example,
        "clear": page.start_again,
        "keep": page.keep_a_history,
        "anew": page.begin_a_history,
        "apart": page.work_without_history,
        "issue": partial(page.issue, despite_doubts=True),
    }
    if request.path_params["action"] == "issue":
        await _until_written(page)
    if request.path_params["action"] not in actions:
        raise InputError("There is no such action.")
    actions[request.path_params["action"]]()


async def _page(request: Request) -> Response:
    return HTMLResponse(templates.render("page.html"))


async def _news(request: Request) -> Response:
    return JSONResponse(request.app.state.page.tabs.news_for(request.headers.get("tab", "")))


async def _asset(request: Request) -> Response:
    name = request.path_params["name"]
    if name not in _ASSETS:
        return PlainTextResponse("There is no such page.", 404)
    return Response(templates.render(name), media_type=_ASSETS[name])


async def _scenario(request: Request) -> Response:
    page = request.app.state.page
    path = page.folder / "scenario.toml"
    await _until_read(page)
    settings_file.save(page.user_input, page.medicines, page.replaced, path)
    return FileResponse(path, media_type="application/toml", filename=path.name)


async def _history(request: Request) -> Response:
    page = request.app.state.page
    path = page.folder / "history.xlsx"
    try:
        write_workbook(load_history(page.history.file), path)
    except InputError as error:
        return PlainTextResponse(str(error), 404)
    return FileResponse(path, filename=path.name)


def _of_the_round(answer: Callable[[PageState, Query], Response]) -> Callable[[Request], Awaitable[Response]]:
    """Wrap a view of the round on the page. No view hands out a move, so none issues the round."""

    async def respond(request: Request) -> Response:
        try:
            return answer(request.app.state.page, request.query_params)
        except InputError as error:
            return PlainTextResponse(str(error), 404)

    return respond


def _medicine_view(page: PageState, asked: Query) -> Response:
    return HTMLResponse(page.round.medicine(asked.get("item", "")))


def _shipment_view(page: PageState, asked: Query) -> Response:
    return HTMLResponse(page.round.shipment(asked.get("number", "")))


def _nearest_names(page: PageState, asked: Query) -> Response:
    return JSONResponse(page.round.nearest(asked.get("text", "")))


def _director_page(page: PageState, asked: Query) -> Response:
    return HTMLResponse(page.brief().page(), headers={"Content-Security-Policy": _INLINE})


def _director_workbook(page: PageState, asked: Query) -> Response:
    path = page.folder / director.WORKBOOK
    workbook.write(page.brief().sheets(), path)
    return FileResponse(path, filename=path.name)


async def _until_read(page: PageState) -> None:
    while page.reading and page.reading.is_running:
        await asyncio.sleep(0.05)
    page.collect_reading()


async def _until_written(page: PageState) -> None:
    """Wait for a round's files, which are written a moment after its moves are shown."""
    while (task := page.planning) and task.is_running and "moves" in task.told and "files" not in task.told:
        await asyncio.sleep(0.05)


async def _issued_round(request: Request) -> Response:
    try:
        pick_lists = pick_lists_of(request.app.state.page.history.file)[request.path_params["day"]]
    except (InputError, KeyError):
        return PlainTextResponse("The history has no pick lists of that day.", 404)
    return HTMLResponse(pick_lists, headers={"Content-Security-Policy": _INLINE})


async def _result(request: Request) -> Response:
    page = request.app.state.page
    name = request.path_params["name"]
    task = page.planning
    await _until_written(page)
    if not task or task is not page.planning or _RESULTS.get(name) not in task.told:
        return PlainTextResponse("There is no such result now. Go back, and get the round again.", 404)
    if _RESULTS[name] == "files":  # nothing is handed out unless it is recorded
        try:
            page.issue()
        except InputError as error:
            return PlainTextResponse("\n".join(map(without_flags, error.faults)), 409)
    download = None if name.endswith(".html") else name
    return FileResponse(
        page.folder / "results" / name, headers={"Content-Security-Policy": _INLINE}, filename=download
    )


def snapshot(page: PageState, tab: str, step: str | None) -> dict[str, Any]:
    """Return the state that the page's script is sent. It redraws a part when its ``key`` changes."""
    if step == "find":
        page.keep_searching()
    tasks = [task for task in (page.reading, page.planning, page.finding) if task]
    busy = any(task.is_running for task in tasks)  # Read first, so that no last result is missed.
    read = page.reading.told if page.reading else {}
    page.collect_reading()
    planned = page.planning.told if page.planning else {}
    blocks = macros("sections.html", page=page, user_input=page.user_input, read=read, planned=planned)
    parts = {name: str(getattr(blocks, name)()) for name in _SECTIONS}
    parts |= {name: planned.get(name, "") for name in ("moves", "saving", "levels")}
    if step == "history":  # It is slow to render, so it is sent only for its own tab.
        parts["months"] = page.history.as_html() if page.user_input.history else ""
    reading = bool(page.reading and "ended" not in read)
    return {
        "news": page.tabs.news_for(tab),
        "busy": busy,
        "reading": reading,
        "planning": bool(page.planning and page.planning.is_running and "moves" not in planned),
        "unsettled": bool(read.get("faults")) and not page.medicines.mistakes(),
        "share": planned.get("share"),
        "activity": planned.get("activity", ""),
        "parts": {name: {"html": html, "key": str(hash(html))} for name, html in parts.items()},
    }
