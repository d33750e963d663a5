"""`transship app`."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

from transship import limits
from transship.cli.inputs import Inputs
from transship.errors import InputError
from transship.options import Running, Serving
from transship.tuning import check_policy


def app(source: Path | None, flags: dict[str, Any]) -> None:
    if not find_spec("solara"):
        raise InputError('The app needs the extra "app": pip install ".[app]" in the checkout.')
    serving = Serving.among(flags)
    inputs = Inputs(source, flags)
    inputs.only_item()
    [case] = inputs.cases()
    policies = inputs.choosing.policy
    if len(case.network) > limits.APP_HOSPITALS:
        raise InputError(
            f"The app shows up to {limits.APP_HOSPITALS} hospitals. Choose some with --where, or use run."
        )
    for policy in policies:
        check_policy(policy, case.network)
    from transship.app.server import serve
    from transship.app.watched import Setting

    policy = next((name for name in policies if name != "none"), "none")
    setting = Setting(case.network, case.medicine, policy, inputs.choosing, inputs.group(Running).seed)
    serve(setting, serving.port, browser=not serving.no_browser)
