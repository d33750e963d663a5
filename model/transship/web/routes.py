"""The page's addresses. Each action changes the desk, and answers with the whole state."""

import asyncio
import tempfile
from collections.abc import AsyncIterator, Awaitable, Callable
from pathlib import Path
from typing import TypeVar

from pydantic import TypeAdapter, ValidationError
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route

from transship import limits, refusals
from transship.errors import InputError
from transship.history.review import load_history
from transship.options import Correcting
from transship.report.history import write_workbook
from transship.web import saving, views
from transship.web.desk import Desk
from transship.web.draft import Row
from transship.web.fields import ANSWERS, FILES
from transship.web.state import state
from transship.web.uploads import safe_name

Body = TypeVar("Body")
_ASSETS = {"web.js": "text/javascript", "web.css": "text/css"}
_RESULTS = {  # and the part that each awaits
    **dict.fromkeys(("pick-lists.html", "by-hospital.zip", "plan.xlsx", "advice.xlsx"), "files"),
    "report.html": "saving",
}
_INLINE = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:; "
    "frame-ancestors 'none'"
)


def application(desk: Desk, secret: str) -> Starlette:
    routes = [
        Route("/", _page),
        Route("/state", _action(_nothing)),
        Route("/news", _news),
        Route("/scenario.toml", _scenario),
        Route("/history.xlsx", _history),
        Route("/results/{name}", _result),
        Route("/{name}", _asset),
        Route("/files/{role}", _action(_upload), methods=["PUT"]),
        Route("/files/{role}", _action(_remove), methods=["DELETE"]),
        Route("/form/medicines", _action(_medicines), methods=["PUT"]),
        Route("/form/level", _action(_level), methods=["PUT"]),
        Route("/form/settings", _action(_settings), methods=["PUT"]),
        Route("/form/answers", _action(_answer), methods=["POST"]),
        Route("/form/answers", _action(_unanswer), methods=["DELETE"]),
        Route("/form/refusal", _action(_refuse), methods=["PUT"]),
        Route("/form/history", _action(_correct), methods=["PUT"]),
        Route("/form/proposal", _action(_take_proposal), methods=["PUT"]),
        Route("/do/{action}", _action(_do), methods=["POST"]),
    ]
    app = Starlette(routes=[Mount(f"/{secret}", routes=routes)])
    app.state.desk = desk
    return app


def _action(act: Callable[[Desk, Request], Awaitable[None]]) -> Callable[[Request], Awaitable[Response]]:
    async def respond(request: Request) -> Response:
        desk = request.app.state.desk
        tab = request.headers.get("tab", "")
        status = 200
        try:
            if request.method != "GET":
                desk.refusals = []
                desk.tabs.admit(tab, request.headers.get("seen"))
            await act(desk, request)
        except InputError as error:
            desk.refusals = error.faults
            status = 400
        except OSError as error:
            desk.refusals = [f"The file could not be kept: {error.strerror}."]
            status = 507
        except ClientDisconnect:
            status = 400
        return JSONResponse(state(desk, tab, request.headers.get("step")), status)

    return respond


async def _chunks(request: Request, check: Callable[[int], None]) -> AsyncIterator[bytes]:
    """``check`` sees the size that is claimed, and then the size so far."""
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


async def _nothing(desk: Desk, request: Request) -> None:
    pass


async def _upload(desk: Desk, request: Request) -> None:
    role = request.path_params["role"]
    name = safe_name(request.query_params.get("name", ""))
    if role not in FILES:
        raise InputError("There is no such kind of file.")
    if "unreadable" in request.query_params:
        raise InputError(f"{name} is a folder, or cannot be read. Drop in the files themselves.")

    def check(size: int) -> None:
        if role == "scenario" and size > limits.SCENARIO_BYTES:
            raise InputError(f"{name} is over the limit of {limits.SCENARIO_BYTES // 10**6} MB for settings.")
        desk.draft.uploads.check_room(name, size)

    if role == "scenario" and not name.lower().endswith(".toml"):
        raise InputError(f"{name} is not a file of saved settings, whose name ends in .toml.")
    claimed = request.query_params.get("size", "")
    check(int(claimed) if claimed.isdecimal() and len(claimed) < 20 else 0)
    with tempfile.TemporaryDirectory(dir=desk.folder) as scratch:
        arrived = Path(scratch, name)
        with arrived.open("wb") as file:
            async for chunk in _chunks(request, check):
                file.write(chunk)
        try:
            desk.add_file(role, name, arrived)
        except InputError as error:
            raise InputError(*(fault.replace(str(arrived), name) for fault in error.faults)) from None


async def _remove(desk: Desk, request: Request) -> None:
    desk.draft.uploads.remove(request.path_params["role"], request.query_params.get("name", ""))
    desk.changed()


async def _medicines(desk: Desk, request: Request) -> None:
    desk.type_medicines(await _body(request, list[Row]))


async def _level(desk: Desk, request: Request) -> None:
    desk.type_level(*await _body(request, tuple[str, str, str]))


async def _settings(desk: Desk, request: Request) -> None:
    desk.draft.settings = await _body(request, Row)
    desk.changed()


async def _answer(desk: Desk, request: Request) -> None:
    answers = await _body(request, list[tuple[str, str]])
    if any(option not in ANSWERS for option, _ in answers):
        raise InputError("That option cannot be set from this page.")
    for option, value in answers:
        desk.draft.answer(option, value)
    desk.changed()


async def _unanswer(desk: Desk, request: Request) -> None:
    place = await _body(request, int)
    desk.draft.answers = [each for number, each in enumerate(desk.draft.answers) if number != place]
    desk.changed()


async def _refuse(desk: Desk, request: Request) -> None:
    option, text, is_refused = await _body(request, tuple[str, str, bool])
    if option not in refusals.OPTIONS:
        raise InputError("There is no such kind of refusal.")
    desk.refuse(option, text, is_refused)


async def _take_proposal(desk: Desk, request: Request) -> None:
    desk.take_proposal(await _body(request, str))


async def _correct(desk: Desk, request: Request) -> None:
    desk.correct(Correcting.among(await _body(request, Row)))


async def _do(desk: Desk, request: Request) -> None:
    actions = {
        "plan": desk.plan,
        "cancel": desk.cancel,
        "example": desk.try_the_example,
        "clear": desk.start_again,
        "keep": desk.keep_a_history,
        "apart": desk.work_apart,
    }
    if request.path_params["action"] not in actions:
        raise InputError("There is no such action.")
    actions[request.path_params["action"]]()


async def _page(request: Request) -> Response:
    return HTMLResponse(views.render("page.html"))


async def _news(request: Request) -> Response:
    return JSONResponse(request.app.state.desk.tabs.news_for(request.headers.get("tab", "")))


async def _asset(request: Request) -> Response:
    name = request.path_params["name"]
    if name not in _ASSETS:
        return PlainTextResponse("There is no such page.", 404)
    return Response(views.render(name), media_type=_ASSETS[name])


async def _scenario(request: Request) -> Response:
    desk = request.app.state.desk
    path = desk.folder / "scenario.toml"
    saving.save(desk.draft, path)
    return FileResponse(path, media_type="application/toml", filename=path.name)


async def _history(request: Request) -> Response:
    desk = request.app.state.desk
    path = desk.folder / "history.xlsx"
    try:
        write_workbook(load_history(desk.keeping.file), path)
    except InputError as error:
        return PlainTextResponse(str(error), 404)
    return FileResponse(path, filename=path.name)


async def _result(request: Request) -> Response:
    desk = request.app.state.desk
    name = request.path_params["name"]
    task = desk.planning
    while task and task.is_running and "moves" in task.told and "files" not in task.told:
        await asyncio.sleep(0.05)  # the moves are shown a moment before their files are written
    if not task or task is not desk.planning or _RESULTS.get(name) not in task.told:
        return PlainTextResponse("There is no such result now. Go back, and get the round again.", 404)
    download = None if name.endswith(".html") else name
    return FileResponse(
        desk.folder / "results" / name, headers={"Content-Security-Policy": _INLINE}, filename=download
    )
