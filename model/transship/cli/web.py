"""`transship web`."""

from typing import Any

from transship.options import Hosting, Remembering
from transship.web.server import serve


def web(flags: dict[str, Any]) -> None:
    hosting = Hosting.among(flags)
    serve(hosting.port, browser=not hosting.no_browser, history=Remembering.among(flags).history)
