"""The built-in policies. To add one, write a module like `short_dated`, and add a line to this table.

`rule` states what such a module declares.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from transship.errors import InputError, suggestion

if TYPE_CHECKING:
    from transship.policies.rule import Policy

BUILT_IN = {
    "none": "transship.policies.none",
    "myopic": "transship.policies.myopic",
    "short-dated": "transship.policies.short_dated",
    "priced": "transship.policies.priced",
    "optimal": "transship.policies.optimal",
}


def policy_named(name: str) -> "Policy":
    if name not in BUILT_IN:
        choices = ", ".join(BUILT_IN)
        raise InputError(f"'{name}' is not a policy.{suggestion(str(name), BUILT_IN)} Choose from {choices}.")
    return import_module(BUILT_IN[name]).POLICY
