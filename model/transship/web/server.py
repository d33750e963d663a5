"""Serve the page, and leave nothing behind."""

import secrets
import signal
import sys
from contextlib import closing, suppress
from pathlib import Path

from transship.web.guards import Guard
from transship.web.history import PageHistory
from transship.web.loopback import HOST, listen, run_server
from transship.web.routes import application
from transship.web.state import PageState
from transship.web.uploads import private_folder


def serve(port: int, browser: bool, history: Path | None = None) -> None:
    page_history = PageHistory(history)
    listener = listen(port)
    secret = secrets.token_urlsafe(24)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # uvicorn passes it on once it has stopped
    for name in ("SIGHUP", "SIGBREAK"):  # as when its window is closed
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: signal.raise_signal(signal.SIGTERM))
    with (
        suppress(KeyboardInterrupt),
        private_folder() as folder,
        closing(PageState(folder, page_history)) as page,
    ):
        app = Guard(application(page, secret), port, secret)
        site = f"http://{HOST}:{port}"
        opened = site + app.ticket() if browser else None
        run_server(app, listener, f"{site}/{secret}/", opened, lifespan="off", ws="none")
