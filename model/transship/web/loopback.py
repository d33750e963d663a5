"""Serving a page to this machine only."""

import socket
import threading
import webbrowser
from typing import Any

from transship.errors import LOG, InputError

HOST = "127.0.0.1"


def listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used: {error.strerror}. Choose another with --port."
        ) from None


def run_server(app: Any, listener: socket.socket, address: str, opened: str | None, **options: Any) -> None:
    """Serve until interrupted, and open a browser at ``opened``. ``options`` go to uvicorn."""
    import uvicorn

    LOG.info(f"Serving at {address} (Ctrl-C stops it).")
    if opened:
        threading.Timer(1, webbrowser.open, [opened]).start()
    config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=1, **options)
    uvicorn.Server(config).run([listener])
