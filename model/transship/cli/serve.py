"""The commands that serve a page: web and app."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

from transship import limits
from transship.errors import InputError
from transship.options import Choosing, Hosting, Remembering, Running, Serving
from transship.scenario import Scenario
from transship.simulation.tuning import check_policy
from transship.web.server import serve


def web(flags: dict[str, Any]) -> None:
    hosting = Hosting.among(flags)
    serve(hosting.port, browser=not hosting.no_browser, history=Remembering.among(flags).history)


def app(source: Path | None, flags: dict[str, Any]) -> None:
    if not find_spec("solara"):
        raise InputError('The app needs the extra "app": pip install ".[app]" in the checkout.')
    serving = Serving.among(flags)
    scenario = Scenario(source, **flags)
    scenario.inputs.check(needs_medicine=True)
    case = scenario.inputs.only_case()
    choosing = scenario.settings.group(Choosing)
    if len(case.network) > limits.APP_HOSPITALS:
        raise InputError(
            f"The app shows up to {limits.APP_HOSPITALS} hospitals. Choose some with --where, or use run."
        )
    for policy in choosing.policy:
        check_policy(policy, case.network, case.medicine, choosing)
    from transship.web.live import server as live_server
    from transship.web.live.watched import Shown

    policy = next((name for name in choosing.policy if name != "none"), "none")
    shown = Shown(case.network, case.medicine, policy, choosing, scenario.settings.group(Running).seed)
    live_server.serve(shown, serving.port, browser=not serving.no_browser)
