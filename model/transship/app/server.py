"""Serve the page, to this machine only."""

import os
import socket
import threading
import warnings
import webbrowser

from transship.app.watched import Shown, WatchedModel
from transship.errors import LOG, InputError

HOST = "127.0.0.1"
SERVING: list[Shown] = []  # Solara imports the page by name, so this is how it learns what to show


def serve(shown: Shown, port: int, browser: bool) -> None:
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used: {error.strerror}. Choose another with --port."
        ) from None
    SERVING[:] = [shown]
    first = WatchedModel(shown, shown.policy, shown.medicine.shelf_life, shipping=1.0)
    first.step()  # compiles, so that the page need not wait
    os.environ.update(
        SOLARA_APP="transship.app.page", SOLARA_MODE="production", SOLARA_TELEMETRY_MIXPANEL_ENABLE="false"
    )
    warnings.filterwarnings("ignore", module="solara")  # about embedding, and about Mesa's own components
    import uvicorn
    from solara.server.starlette import app
    from starlette.middleware.trustedhost import TrustedHostMiddleware

    address = f"http://{HOST}:{port}"
    LOG.info(f"Serving at {address}. Ctrl-C stops it.")
    if browser:
        threading.Timer(1, webbrowser.open, [address]).start()
    # Checking the host's name keeps out a web page whose own name has been pointed at this machine.
    guarded = TrustedHostMiddleware(app, allowed_hosts=[HOST, "localhost"])
    uvicorn.Server(uvicorn.Config(guarded, log_level="warning", timeout_graceful_shutdown=1)).run([listener])
