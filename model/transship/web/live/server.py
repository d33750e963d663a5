"""Serve the page, to this machine only."""

import os
import warnings

from transship.web.live.watched import Shown, WatchedModel
from transship.web.loopback import HOST, listen, run_server

SERVING: list[Shown] = []  # Solara imports the page by name, so this is how it learns what to show


def serve(shown: Shown, port: int, browser: bool) -> None:
    listener = listen(port)
    SERVING[:] = [shown]
    first = WatchedModel(shown, shown.policy, shown.medicine.shelf_life, shipping=1.0)
    first.step()  # compiles, so that the page need not wait
    os.environ.update(
        SOLARA_APP="transship.web.live.page",
        SOLARA_MODE="production",
        SOLARA_TELEMETRY_MIXPANEL_ENABLE="false",
    )
    warnings.filterwarnings("ignore", module="solara")  # about embedding, and about Mesa's own components
    from solara.server.starlette import app
    from starlette.middleware.trustedhost import TrustedHostMiddleware

    # Checking the host's name keeps out a web page whose own name has been pointed at this machine.
    guarded = TrustedHostMiddleware(app, allowed_hosts=[HOST, "localhost"])
    address = f"http://{HOST}:{port}"
    run_server(guarded, listener, address, address if browser else None)
