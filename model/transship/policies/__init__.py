"""The built-in policies. A new one is a module like `short_dated`, and a line in this table.

`rule` says what such a module holds.
"""

from importlib import import_module
from types import ModuleType

from transship.errors import InputError, suggestion

BUILT_IN = {
    "none": "transship.policies.none",
    "myopic": "transship.policies.myopic",
    "short-dated": "transship.policies.short_dated",
    "priced": "transship.policies.priced",
    "optimal": "transship.policies.optimal",
}


def policy_named(name: str) -> ModuleType:
    if name not in BUILT_IN:
        choices = ", ".join(BUILT_IN)
        raise InputError(f"'{name}' is not a policy.{suggestion(str(name), BUILT_IN)} Choose from {choices}.")
    return import_module(BUILT_IN[name])
