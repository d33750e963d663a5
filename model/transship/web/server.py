"""Serve the page, and leave nothing behind."""

import secrets
import signal
import sys
import tempfile
from contextlib import closing, suppress
from pathlib import Path

from transship.loopback import HOST, listen, run_server
from transship.web.desk import Desk
from transship.web.guards import Guard
from transship.web.routes import application


def serve(port: int, browser: bool) -> None:
    listener = listen(port)
    secret = secrets.token_urlsafe(24)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # uvicorn passes it on once it has stopped
    for name in ("SIGHUP", "SIGBREAK"):  # as when its window is closed
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: signal.raise_signal(signal.SIGTERM))
    with (
        suppress(KeyboardInterrupt),
        tempfile.TemporaryDirectory(prefix="transship-") as folder,
        closing(Desk(Path(folder))) as desk,
    ):
        app = Guard(application(desk, secret), port, secret)
        run_server(app, listener, f"http://{HOST}:{port}/{secret}/", browser, lifespan="off", ws="none")
