"""Keep out other users of the machine, who lack the secret, and other sites that the browser has open."""

import hmac
import secrets
import time

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

TICKET_SECONDS = 120
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "connect-src 'self'; img-src data:; form-action 'none'; base-uri 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
}


class Guard:
    def __init__(self, app: ASGIApp, port: int, secret: str) -> None:
        self._app = app
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}
        self._prefix = f"/{secret}/".encode()
        self._ticket = b""
        self._ticket_ends = 0.0

    def ticket(self) -> str:
        """Return a path that redirects to the secret address once.

        The browser is opened with this, because any user of the machine can read its command line.
        """
        self._ticket = f"/open/{secrets.token_urlsafe(24)}".encode()
        self._ticket_ends = time.monotonic() + TICKET_SECONDS
        return self._ticket.decode()

    def _responder(self, scope: Scope) -> ASGIApp:
        headers = Headers(scope=scope)
        host = headers.get("host")
        if host not in self._hosts:  # a site whose own name has been pointed at this machine
            return PlainTextResponse("This page answers only at 127.0.0.1.", 403)
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("This page takes no requests from other sites.", 403)
        if time.monotonic() < self._ticket_ends and hmac.compare_digest(scope["raw_path"], self._ticket):
            self._ticket_ends = 0.0
            return RedirectResponse(self._prefix.decode(), 303)
        if not hmac.compare_digest(scope["raw_path"][: len(self._prefix)], self._prefix):
            return PlainTextResponse("Open the whole address that transship printed when it started.", 403)
        return self._app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await self._responder(scope)(scope, receive, send_with_headers)
